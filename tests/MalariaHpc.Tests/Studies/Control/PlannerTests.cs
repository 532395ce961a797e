using MalariaHpc.Engine.Cpu;
using static MalariaHpc.Tests.Studies.Control.Problems;

namespace MalariaHpc.Tests.Studies.Control;

public sealed class PlannerTests : IDisposable
{
    private const string Decay = "states.x = 1\nflows.out = { from = 'x', rate = 'x' }\n";
    private const string Solvable = "controls.u = { min = 0, max = 1 }\ncost.running = 'x'";

    private readonly Sandbox sandbox = new();

    public void Dispose() => sandbox.Dispose();

    [Fact]
    public void Controls_that_a_policy_names_stay_fixed()
    {
        var results = sandbox.Run("""
            model = "seirs-sei"
            time.end = 30
            output.series = ["w1", "w2"]
            policies.none = {}
            policies.nets = { optimize = "deterministic", w2 = 0.25, w3 = 0 }
            policies.all = { optimize = "deterministic" }
            """);

        var scheduled = results.Read("controls").Select(row => $"{row.Policy} {row.Text("control")}");
        Assert.Equal(["nets w1", "all w1", "all w2", "all w3"], scheduled.Distinct());
        Assert.Equal(0.25, results.Series("w2", 10, 1)["mean"]);
        Assert.Equal(results.Schedule("w2", 2)[290], (29, results.Series("w2", 29, 2)["mean"]));
        double[] costs = [.. Enumerable.Range(0, 3).Select(scenario => results.Outcome("cost", scenario)["mean"])];
        Assert.True(costs[0] > costs[1] && costs[1] > costs[2]);
    }

    [Fact]
    public void Each_point_of_a_sweep_has_its_own_optimum_however_the_work_is_divided()
    {
        string job = $"model = 'bednets'\n{Optimising(20, 0.1)}noise.beta_max = 0.01\nensemble.paths = 8\n";
        var sweep = sandbox.Read(job + "sweep.cost_u = { from = 100, to = 4000, count = 40 }");
        var results = sandbox.Run(sweep, new CpuDevice(1));

        SameResults(results, sandbox.Run(sweep, new CpuDevice(3, vectorBits: 128)));
        var alone = sandbox.Run(job + "parameters.cost_u = 2000");
        Near(alone.Optimization()["cost"], results.Optimization(19)["cost"], 1e-12);
        Near(alone.Outcome("cost")["mean"], results.Outcome("cost", 19)["mean"], 1e-9);
    }

    [Fact]
    public void A_deterministic_plan_ignores_noise_draws_and_precision()
    {
        string job = $"model = 'bednets'\n{Optimising(20, 0.1)}";
        var noisy = sandbox.Run(job + """
            noise.beta_max = 0.01
            uncertainty.inputs.gamma_h.uniform = [0.1, 0.2]
            ensemble = { paths = 64, precision = 'single' }
            """);

        Assert.Equal(sandbox.Run(job).Schedule("u"), noisy.Schedule("u"));
    }

    [Theory]
    [InlineData("x", "")]
    [InlineData("abs(x - 0.5) + abs(u - 0.1) / 5", "min = -1, max = 1")]
    public void A_cost_without_a_least_value_or_with_a_kink_there_fails_the_run_and_keeps_the_best_plan(
        string running, string bounds)
    {
        sandbox.Write("model.toml", Scalar("u", running, bounds: bounds));
        sandbox.Write("job.toml", $"model = 'model.toml'\n{Optimising(1, 0.05)}policies.none = {{}}");

        Exit exit = sandbox.Cli("run", "job.toml", "--out", "out").Expect(1);

        Assert.Contains("The optimiser did not converge", exit.Error);
        Assert.Contains("NOT CONVERGED", exit.Output);
        Assert.Equal(["not-converged"], Select("status", "optimizations"));
        Assert.Equal([20L], Select("count(value)", "controls"));
        Assert.Equal([true], Select("mean > 0", "comparisons"));

        object[] Select(string column, string table) =>
            Query($"select {column} from '{sandbox.PathOf("out", $"{table}.parquet")}'").Single();
    }

    [Fact]
    public void A_step_too_long_for_any_plan_is_named_as_the_cause()
    {
        var results = sandbox.Run(Optimising(10, 1), """
            states = { x = 1, y = 0 }
            controls.u = { min = 0, max = 1 }
            flows.out = { from = "x", to = "y", rate = "(5 + u) * x" }
            cost.running = "x + u^2"
            """);

        Assert.Equal("not-converged", results.Optimization().Text("status"));
        Assert.True(double.IsNaN(results.Optimization()["cost"]));
        Assert.Contains("could not start", results.Record.Warnings[0]);
    }

    [Theory]
    [InlineData("u^2 + 10 * (x > 0.5)", true)]
    [InlineData("x + if(u > 0, 1, 0)", true)]
    [InlineData("u^2 + if(x > 0, x, 0) * (t < 0.5)", false)]
    public void A_jump_that_the_gradient_cannot_see_is_pointed_out(string running, bool isWarned)
    {
        var results = sandbox.Run(Optimising(1, 0.1), Scalar("-u * x", running, bounds: "min = 0, max = 1"));

        Assert.Equal(isWarned, results.Record.Warnings.Any(warning => warning.Contains("jump")));
    }

    [Theory]
    [InlineData("controls.u = { min = 0, max = 1 }", "", 0.1, "the model has no [cost]")]
    [InlineData("cost.running = 'x'", "", 0.1, "the model has no [controls]")]
    [InlineData(Solvable, "policies.best.u = 1", 0.1, "sets every control")]
    [InlineData(Solvable, "sweep.u = [0, 1]", 0.1, "sets every control")]
    [InlineData(Solvable, "", 1e-7, "take longer steps")]
    public void What_cannot_be_optimised_is_refused_with_the_cause(string model, string more, double step, string cause)
    {
        sandbox.Write("model.toml", Decay + model);
        sandbox.Write("job.toml", $"model = 'model.toml'\n{Optimising(1, step)}{more}");

        Exit exit = sandbox.Cli("run", "job.toml", "--out", "out").Expect(2);

        Assert.Contains(cause, exit.Error);
        Assert.Contains("job.toml:3:", exit.Error);
        Assert.False(Directory.Exists(sandbox.PathOf("out")));
    }
}
