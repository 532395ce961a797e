using MalariaHpc.Studies.Analysis;

namespace MalariaHpc.Tests.Studies.Analysis;

/// <summary>Figures from SciPy and SymPy, with no code of the product, and the Ghana paper's closed form.</summary>
public sealed class ReferenceTests : IDisposable
{
    private readonly Sandbox sandbox = new();

    public void Dispose() => sandbox.Dispose();

    [Theory]
    [InlineData("seirs-sei", "", "", 27.6206333)]
    [InlineData("seirs-sei", "sigma_v = 0.08", "", 0.7619485)]
    [InlineData("bednets", "", "", 0.41318152)]
    [InlineData("bednets", "b = 0.25", "", 1.73536238)]
    [InlineData("ghana", "", "u2 = 0.1", 0.987148911)]
    [InlineData("ghana", "", "u2 = 0.05", 1.34152164)]
    [InlineData("ghana", "", "u1 = 0.05, u2 = 0.1", 0.120940239)]
    public void The_analysis_and_the_outcome_meet_the_reference_R0(
        string model, string parameters, string controls, double expected)
    {
        Findings findings = Analyse(model, parameters, controls);
        var results = sandbox.Run(JobOf(model, parameters) + $"outcomes.r = 'r0({controls})'");

        Near(expected, findings.R0, 1e-7);
        Near(expected, results.Outcome("r")["mean"], 1e-7);
        Assert.Equal(expected < 1 ? Stability.Stable : Stability.Unstable, findings.DiseaseFree.Stability);
        Assert.False(findings.UsesInitialPopulation);
        Assert.Empty(results.Record.Warnings);
    }

    [Theory]
    [InlineData("seirs-sei", "",
        new[] { 0.461803931, 60.8098042, 695.672842, 176.009031, 276.813244, 2801.84092, 3924.14695 })]
    [InlineData("ghana", "u2 = 0.05", new[] { 16002024.5, 38243.9699, 46266.6355, 2218367.41, 357156.864, 9766.36947 })]
    public void The_endemic_equilibrium_meets_the_reference(string model, string controls, double[] expected)
    {
        Findings findings = Analyse(model, "", controls);

        Equilibrium endemic = Assert.Single(findings.Endemic);
        Assert.Equal(expected.Length, endemic.States.Length);
        foreach (var (wanted, actual) in expected.Zip(endemic.States)) Near(wanted, actual, 1e-7);
        Assert.Empty(findings.Notes);
    }

    [Fact]
    public void A_backward_bifurcation_gives_two_endemic_equilibria_and_a_warning()
    {
        Findings findings = Analyse("seirs-sei", "sigma_v = 0.08", "");

        Assert.Equal([Stability.Unstable, Stability.Stable], findings.Endemic.Select(endemic => endemic.Stability));
        Near(303.99180, findings.Value(findings.Endemic[0], "I_h"), 1e-7);
        Near(695.19959, findings.Value(findings.Endemic[1], "I_h"), 1e-7);
        Assert.StartsWith("R0 < 1 does not ensure elimination", Assert.Single(findings.Notes));
    }

    /// <summary>The counts are those of the roots of its equation in the force of infection.</summary>
    [Theory]
    [InlineData(0.4, 1)]
    [InlineData(0.5, 2)]
    [InlineData(0.75, 2)]
    [InlineData(0.8, 0)]
    public void Bednets_bifurcates_backwards_too(double b, int count) =>
        Assert.Equal(count, Analyse("bednets", $"b = {b}", "").Endemic.Count);

    /// <summary>A fine scan counts the equilibria of seirs-sei, as roots in the force of infection.</summary>
    [Fact]
    public void Every_root_of_the_force_of_infection_is_found_at_scattered_parameters()
    {
        var random = new System.Random(1);
        string[] names = ["sigma_v", "mu_h", "delta_h", "gamma_h", "rho_h", "pi_v"];
        double[] typical = [0.05, 4e-5, 0.00354, 0.003704, 0.0146, 500];
        string axes = string.Join('\n', names.Select(name => $"{name} = [1]"));
        var experiment = sandbox.Read($"model = 'seirs-sei'\ntime.end = 1\n[sweep]\n{axes}").Experiment;
        var controls = experiment.Policies[0].FixedControls(experiment.Model);
        var analysis = new ModelAnalysis(experiment.Model, [.. controls], experiment.Sweep.Inputs);
        double[] forces = [.. Enumerable.Range(0, 20_000).Select(i => Math.Pow(10, -12 + (i * 16.0 / 20_000)))];
        var counts = new HashSet<int>();
        for (int trial = 0; trial < 100; trial++)
        {
            double[] p = [.. typical.Select(value => value * Math.Pow(10, (2 * random.NextDouble()) - 1))];
            bool[] signs = [.. forces.Select(force => Gain(force, p[0], p[1], p[2], p[3], p[4], p[5]) > 1)];
            Findings findings = analysis.At(p);

            Assert.Equal(signs.Zip(signs.Skip(1)).Count(pair => pair.First != pair.Second), findings.Endemic.Count);
            Assert.DoesNotContain(findings.Notes, note => note.Contains("lost"));
            counts.Add(findings.Endemic.Count);
        }

        Assert.Equal([0, 1, 2], counts.Order());

        // The force of infection that a given one brings about at equilibrium, over the given one.
        static double Gain(
            double force, double sigma, double mu, double delta, double gamma, double rho, double emergence)
        {
            double e = force / (0.08333 + mu);
            double i = 0.08333 * e / (gamma + delta + mu);
            double r = gamma * i / (rho + mu);
            double s = 2.5 / (force + mu - (rho * r));
            double people = s * (1 + e + i + r);
            double onVectors = sigma * ((0.8 * i) + (0.009 * r)) * s / people;
            return sigma * 0.9 * emergence * onVectors / (onVectors + 0.0714) * 0.1 / 0.1714 / 0.0714 / people / force;
        }
    }

    [Fact]
    public void Elasticities_are_those_of_the_closed_form_of_ghana()
    {
        const double U1 = 0.05, U2 = 0.1, Mu = 1.0 / (64 * 365), Omega = 0.001, Rho = 0.07142857;
        const double Vectors = 0.03 + (0.1 * U1);
        const double Exit = 0.009 + U2 + Mu;
        var elasticities = Analyse("ghana", "", $"u1 = {U1}, u2 = {U2}").Elasticities;

        (string Name, double Value)[] expected =
        [
            ("b", 1),
            ("beta_h", 0.5),
            ("Lambda_v", 0.5),
            ("B1", 0),
            ("Lambda_h", 0.5 - (1200 / Mu / ((1200 / Mu) + 3))),
            ("mu_v", -0.03 / Vectors),
            ("kappa", -0.5 * U2 / Exit),
            ("rho_h", 0.5 * Mu / (Mu + Rho)),
            ("omega", 0.5 * ((Omega / (Mu + Omega)) - (Omega / (U1 + Mu + Omega)))),
            ("u1", (-0.1 * U1 / Vectors) - (0.5 * U1 / (U1 + Mu + Omega))),
        ];
        Assert.All(expected, entry => Assert.Equal(entry.Value, elasticities[entry.Name], 1e-7));
    }

    private static string JobOf(string model, string parameters) =>
        $"model = '{model}'\ntime.end = 1\nparameters = {{ {parameters} }}\n";

    private Findings Analyse(string model, string parameters, string controls)
    {
        var job = sandbox.Read(JobOf(model, parameters) + $"policies.p = {{ {controls} }}");
        return Assert.Single(ScenarioAnalyses.Of(job.Experiment).Scenarios).Findings;
    }
}
