using MalariaHpc.Studies.Analysis;
using static MalariaHpc.Studies.Analysis.Stability;
using static MalariaHpc.Tests.Studies.Analysis.Epidemic;

namespace MalariaHpc.Tests.Studies.Analysis;

/// <summary>Endemic equilibria and their stability, against closed forms.</summary>
[Quick]
public sealed class EquilibriumTests : IDisposable
{
    private readonly Sandbox sandbox = new();

    public void Dispose() => sandbox.Dispose();

    [Theory]
    [InlineData(0.10001)]
    [InlineData(0.3)]
    [InlineData(300)]
    public void A_closed_population_keeps_its_size(double b)
    {
        string[] flows = ["S > I: b * S * I / (S + I)", "I > S: 0.1 * I"];
        Findings findings = sandbox.Analyse(Model("I", "S = 990, I = 10", $"b = {b}", flows));

        Expect(findings, (1000 * (1 - (0.1 / b)), Stable));
        Near(0.1 - b, Assert.Single(findings.Endemic[0].Eigenvalues).Real, 1e-8);
        Assert.Equal([1000, 0], findings.DiseaseFree.States);
    }

    [Fact]
    public void Births_that_balance_deaths_keep_it_too() => Expect(
        sandbox.Analyse(Model("I", "S = 2e7, I = 10, R = 0", "mu = 4e-5", "> S: mu * (S + I + R)",
            "S > I: S * I / (S + I + R)", "I > R: 0.1 * I", "S >: mu * S", "I >: mu * I", "R >: mu * R")),
        ((2e7 + 10) * 4e-5 * ((1 / 0.10004) - 1), Stable));

    [Fact]
    public void An_outbreak_that_burns_out_has_none()
    {
        string[] flows = ["S > I: b * S * I / (S + I + R)", "I > R: 0.1 * I"];
        Findings findings = sandbox.Analyse(Model("I", "S = 990, I = 10, R = 0", "b = 0.3", flows));

        Assert.Empty(findings.Endemic);
        Assert.Contains("initial population", Assert.Single(findings.Notes));
    }

    /// <summary>b (1 + 4I)(1 − I) = 1 has a fold at b = 0.64.</summary>
    [Theory]
    [InlineData(0.99)]
    [InlineData(0.7)]
    [InlineData(0.640001)]
    [InlineData(0.639999)]
    public void Both_sides_of_a_fold_are_found_however_close(double b)
    {
        double spread = Math.Sqrt(25 - (16 / b));
        string[] flows = ["> I: b * (1 + 4 * I) * I * (1 - I)", "I >: I"];
        Findings findings = sandbox.Analyse(Model("I", "I = 0", $"b = {b}", flows));

        Expect(findings, b < 0.64 ? [] : [((3 - spread) / 8, Unstable), ((3 + spread) / 8, Stable)]);
    }

    [Fact]
    public void Equilibria_are_found_where_R0_is_zero()
    {
        string[] flows = ["S > I: 1e-6 * S * I^2", "I > S: 0.09 * I"];

        Expect(sandbox.Analyse(Model("I", "S = 1000, I = 0", "", flows)), (100, Unstable), (900, Stable));
    }

    [Fact]
    public void Treatment_that_runs_out_bends_the_curve_at_a_corner()
    {
        string[] flows = ["S > I: 2e-4 * S * I", "I > S: 0.1 * I + 0.16 * min(I, 50)"];

        Expect(sandbox.Analyse(Model("I", "S = 1000, I = 0", "", flows)), (100, Unstable), (400, Stable));
    }

    [Fact]
    public void Each_strain_has_its_own_equilibrium()
    {
        string[] flows = ["S > I: 4e-4 * S * I", "S > J: 2e-4 * S * J", "I > S: 0.1 * I", "J > S: 0.1 * J"];
        Findings findings = sandbox.Analyse(Model("I J", "S = 998, I = 1, J = 1", "", flows));

        Expect(findings, (0, Unstable), (750, Stable));
        Near(500, findings.Value(findings.Endemic[0], "J"), 1e-9);
    }

    [Fact]
    public void Imported_cases_keep_infection_present_below_the_threshold()
    {
        string[] flows = ["S > I: (5e-5 * I + 1e-4) * S", "I > S: 0.1 * I"];
        Findings findings = sandbox.Analyse(Model("I", "S = 1000, I = 0", "", flows));

        Expect(findings, ((Math.Sqrt((0.0501 * 0.0501) + 2e-5) - 0.0501) / 1e-4, Stable));
        Assert.Equal(Unknown, findings.DiseaseFree.Stability);
        Assert.DoesNotContain(findings.Notes, note => note.Contains("elimination"));
    }

    /// <summary>Rosenzweig and MacArthur's predator cycles when K exceeds 3, so no run would end here.</summary>
    [Theory]
    [InlineData(2.5, false)]
    [InlineData(3, null)]
    [InlineData(5, true)]
    public void Stability_is_lost_to_a_cycle(double k, bool? cycles)
    {
        string[] flows = ["> S: S * (1 - S / K)", "S > I: S * I / (1 + S)", "I >: 0.5 * I"];
        Stability stability = cycles switch { true => Unstable, false => Stable, null => Neutral };

        Expect(sandbox.Analyse(Model("I", "S = 1, I = 0.1", $"K = {k}", flows)), (2 * (1 - (1 / k)), stability));
    }

    [Fact]
    public void R0_has_no_slope_where_two_strains_tie()
    {
        var elasticities = sandbox.Analyse(Model("I J", "I = 0, J = 0", "a = 0.5, b = 0.5, g = 1",
            "> I: a * I * (1 - I)", "> J: b * J * (1 - J)", "I >: g * I", "J >: g * J")).Elasticities;

        Assert.Equal([double.NaN, double.NaN, -1], elasticities.Values);
    }

    private static void Expect(Findings findings, params (double I, Stability Stability)[] expected)
    {
        Assert.Equal(expected.Select(one => one.Stability), findings.Endemic.Select(endemic => endemic.Stability));
        foreach (var (one, endemic) in expected.Zip(findings.Endemic)) Near(one.I, findings.Value(endemic, "I"), 1e-9);
        Assert.DoesNotContain(findings.Notes, note => note.Contains("lost"));
    }
}
