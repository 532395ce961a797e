using MalariaHpc.Studies.Analysis;
using static MalariaHpc.Tests.Studies.Analysis.Epidemic;

namespace MalariaHpc.Tests.Studies.Analysis;

/// <summary>Equilibria whose states differ by many orders of magnitude, against closed forms.</summary>
public sealed class ScaleTests : IDisposable
{
    private const string Start = "S = 0.5, I = 0.5, M = 0";
    private const string Infection = "S > I: 0.2 * I * S";
    private const string Recovery = "I > S: 0.1 * I";

    private static readonly Dictionary<string, Case> Cases = new()
    {
        ["marker"] = new("I", Start, [Infection, Recovery, "> M: k * I", "M >: M"], k => (0.5, k / 2)),
        ["marker that starts at 1"] = new("I", "S = 0.5, I = 0.5, M = 1",
            [Infection, Recovery, "> M: k * I", "M >: M"], k => (0.5, k / 2)),
        ["marker with its own pace"] = new("I", Start,
            [Infection, Recovery, "> M: I", "M >: M / k"], k => (0.5, k / 2)),
        ["marker without infection"] = new("I", "S = 0.5, I = 0.5, M = 1",
            [Infection, Recovery, "> M: k * S", "M >: M"], k => (0.5, k / 2)),
        ["marker that saturates"] = new("I", Start,
            [Infection, Recovery, "> M: k * I / 2", "M >: M^2 / k"], k => (0.5, k / 2)),
        ["empty marker"] = new("I", "S = 0.5, I = 0.5, M = 'k'",
            [Infection, Recovery, "> M: 0 * I", "M >: M"], _ => (0.5, 0)),
        ["two markers"] = new("I", Start + ", W = 0",
            [Infection, Recovery, "> M: k * I", "M >: M", "> W: k * I", "W >: 2 * W"], k => (0.5, k / 2)),
        ["immunity"] = new("I", Start,
            ["S > I: 0.4 * I * S / (1 + 2 * M / k)", Recovery, "> M: k * I", "M >: M"], k => (0.5, k / 2)),
        ["lag"] = new("I M", Start,
            ["S > I: S * M / k", Recovery, "> M: 0.4 * k * I / 12", "M >: M / 12"], k => (0.75, 0.3 * k)),
        ["vectors"] = new("I M", "S = 1, I = 0, U = 'k', M = 0",
            ["S > I: 0.3 * S * M / k", Recovery, "> U: k", "U >: U", "U > M: 3 * U * I", "M >: M"],
            k => (2.0 / 3, 2 * k / 3)),
        ["shares"] = new("I M", "I = 0, M = 0",
            ["> I: 0.3 * (1 - I) * M / k", "I >: 0.1 * I", "> M: 3 * (k - M) * I", "M >: M"],
            k => (2.0 / 3, 2 * k / 3)),
        ["whole population"] = new("I", "S = 'k', I = 0, M = 0",
            ["S > I: 0.2 * I * S / k", Recovery, "> M: I / k", "M >: M"], k => (k / 2, 0.5)),
    };

    private readonly Sandbox sandbox = new();

    public static TheoryData<string> Names => [.. Cases.Keys];

    public void Dispose() => sandbox.Dispose();

    [Theory]
    [MemberData(nameof(Names))]
    public void The_equilibrium_is_found_at_any_scale(string name)
    {
        var (infected, states, flows, rest) = Cases[name];
        foreach (double k in (double[])[1, 1e-20, 1e20, 1e-60, 1e60])
        {
            Findings findings = sandbox.Analyse(Model(infected, states, $"k = {k:0e0}", flows));

            string found = $"k = {k}: {string.Join(", ", findings.Endemic)}";
            Assert.True(findings.Endemic is [{ Stability: Stability.Stable }], found);
            Near(rest(k).I, findings.Value(findings.Endemic[0], "I"), 1e-9);
            Near(rest(k).M, findings.Value(findings.Endemic[0], "M"), 1e-9);
            Assert.Equal(Stability.Unstable, findings.DiseaseFree.Stability);
            Assert.DoesNotContain(findings.Notes, note => note.Contains("lost"));
        }
    }

    [Theory]
    [InlineData("1e-25")]
    [InlineData("1e25")]
    [InlineData("1e-290")]
    public void Equilibria_apart_from_the_disease_free_state_are_found_too(string k)
    {
        string[] flows = ["S > I: 1e-6 * S * I^2", "I > S: 0.09 * I", "> M: k * I", "M >: M"];
        Findings findings = sandbox.Analyse(Model("I", "S = 1000, I = 0, M = 0", $"k = {k}", flows));

        Assert.Equal([Stability.Unstable, Stability.Stable], findings.Endemic.Select(endemic => endemic.Stability));
        Near(900, findings.Value(findings.Endemic[1], "I"), 1e-9);
        Near(9, findings.Value(findings.Endemic[1], "M") / findings.Value(findings.Endemic[0], "M"), 1e-9);
    }

    [Fact]
    public void Infection_itself_can_rest_near_zero()
    {
        string[] flows = ["> S: 1e-20", "S >: 1e-20 * S", Infection, "I >: 0.1 * I"];
        Findings findings = sandbox.Analyse(Model("I", "S = 1, I = 0.1", "", flows));

        Near(5e-20, findings.Value(Assert.Single(findings.Endemic), "I"), 1e-9);
    }

    [Fact]
    public void A_signed_state_can_rest_at_zero()
    {
        string states = "S = 0.5, I = 0.5, M = { value = 0, signed = true }";
        Findings findings = sandbox.Analyse(Model("I", states, "", Infection, Recovery, "> M: S", "M >: I + M"));

        Assert.Equal(0, findings.Value(Assert.Single(findings.Endemic), "M"));
        Assert.DoesNotContain(findings.Notes, note => note.Contains("lost"));
    }

    /// <summary>A model with a scale k, and the values of I and M at its one stable endemic equilibrium.</summary>
    private sealed record Case(
        string Infected, string States, string[] Flows, Func<double, (double I, double M)> Resting);
}
