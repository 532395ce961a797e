using MalariaHpc.Engine.Cpu;
using static MalariaHpc.Tests.Studies.Control.Problems;

namespace MalariaHpc.Tests.Studies.Control;

public sealed class ExpectedCostTests : IDisposable
{
    private const string AlsoNominal = "policies.nominal.optimize = 'deterministic'\n";

    /// <summary>x′ = θu, with the cost x(1)² + ½∫u².</summary>
    private static readonly string Steering = Scalar("theta * u", "u^2 / 2", terminal: "x^2");

    private readonly Sandbox sandbox = new();

    public void Dispose() => sandbox.Dispose();

    [Fact]
    public void The_plan_for_an_uncertain_parameter_meets_its_closed_form()
    {
        string job = Optimising(1, 0.01, "expected") + AlsoNominal + "uncertainty.inputs.theta.uniform = [0, 2]";
        var results = sandbox.Run(job, Steering);

        Assert.All(results.Schedule("u"), row => Near(-6.0 / 11, row.Value, 0.01));
        Near(5.0 / 11, results.Outcome("cost")["mean"], 0.01);
        Assert.All(results.Schedule("u", 1), row => Near(-2.0 / 3, row.Value, 1e-9));
        Near(13.0 / 27, results.Outcome("cost", 1)["mean"], 0.01);
        Assert.Empty(results.Record.Warnings);
    }

    [Theory]
    [InlineData(0.1)]
    [InlineData(0.01)]
    public void The_plan_for_a_noisy_parameter_meets_its_closed_form(double step)
    {
        string job = Optimising(1, step, "expected") + "noise.theta = 1\nensemble.paths = 200000";
        var results = sandbox.Run(job, Steering);
        double[] u = [.. results.Schedule("u").Select(row => row.Value)];

        // E x(1)² = (1 + ∫u)² + ∫u² for any schedule, so a jagged one would show here.
        Near(0.6, Math.Pow(1 + u.Average(), 2) + (1.5 * u.Average(value => value * value)), 0.001);
        Near(-0.4, u.Average(), 0.01);
        Near(0.6, results.Outcome("cost")["mean"], 0.01);
    }

    [Fact]
    public void Training_paths_are_not_the_reported_ones()
    {
        // As many of each, so the same paths would give the same mean to rounding.
        var results = sandbox.Run(Optimising(1, 0.1, "expected") + """
            ensemble.paths = 65536
            uncertainty = { design = 'random', inputs.theta.uniform = [0, 2] }
            """, Steering);
        var reported = results.Outcome("cost");

        Assert.NotEqual(reported["mean"], results.Optimization()["cost"], 1e-9);
        WithinSamplingError(reported["mean"], results.Optimization()["cost"], Math.Sqrt(2) * reported["se"]);
    }

    [Fact]
    public void A_trained_plan_keeps_to_bounds_that_move_and_is_the_same_on_any_number_of_threads()
    {
        string model = Scalar("theta * u", "u^2 / 2", "x^2", "min = '-t', max = 1");
        var job = sandbox.Read(Optimising(1, 0.1, "expected") + "noise.theta = 1\nensemble.paths = 100", model);
        var results = sandbox.Run(job, new CpuDevice(1));

        Assert.All(results.Schedule("u"), row => Assert.InRange(row.Value, -row.Time, 0));
        Assert.Equal(-0.2, results.Schedule("u")[2].Value, 1e-3);
        SameResults(results, sandbox.Run(job, new CpuDevice(3)));
    }

    [Fact]
    public void The_robust_plan_for_bednets_costs_less_than_the_nominal_one()
    {
        var results = sandbox.Run($$"""
            model = "bednets"
            {{Optimising(100, 0.25, "expected")}}{{AlsoNominal}}
            parameters = { b = 0.5, cost_u = 2000 }
            noise.beta_max = 0.02
            uncertainty.inputs = { beta_max.lognormal = [-2.3, 0.5], gamma_h.uniform = [0.1, 0.3], p1.beta = [8, 2] }
            ensemble.paths = 2048
            """);

        var extra = results.Read("comparisons").Single(row => row.Text("outcome") == "cost");
        Assert.True(extra["mean"] > 4 * extra["se"]);
        Assert.Equal("converged", results.Optimization().Text("status"));
    }

    [Fact]
    public void Under_tau_leap_the_plan_is_trained_on_the_smooth_equations_and_says_so()
    {
        string job = Optimising(5, 0.25, "expected") + """
            model = 'bednets'
            uncertainty.inputs.beta_max.uniform = [0.05, 0.2]
            ensemble.paths = 32

            """;
        var results = sandbox.Run(job + "ensemble.scheme = 'tau-leap'");

        Assert.Equal(sandbox.Run(job).Schedule("u"), results.Schedule("u"));
        const string Caveat = "trains without the whole numbers of tau-leap";
        Assert.Contains(results.Record.Warnings, warning => warning.Contains(Caveat));
    }

    [Fact]
    public void Demographic_noise_alone_gives_the_deterministic_plan_and_says_so()
    {
        var results = sandbox.Run(Optimising(10, 0.1, "expected") + AlsoNominal + """
            model = 'bednets'
            noise.demographic = true
            ensemble.paths = 16
            """);

        Assert.Equal(results.Schedule("u", 1), results.Schedule("u"));
        Assert.Contains(results.Record.Warnings, warning => warning.Contains("trains without demographic noise"));
        Assert.Contains(results.Record.Warnings, warning => warning.Contains("gives the deterministic plan"));
    }
}
