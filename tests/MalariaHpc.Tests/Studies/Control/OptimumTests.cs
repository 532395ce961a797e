using MalariaHpc.Language.Models;
using static MalariaHpc.Tests.Studies.Control.Problems;

namespace MalariaHpc.Tests.Studies.Control;

/// <summary>Least costs from closed forms, and from SciPy's L-BFGS-B with no code of the product.</summary>
public sealed class OptimumTests : IDisposable
{
    private readonly Sandbox sandbox = new();

    public void Dispose() => sandbox.Dispose();

    [Theory]
    [InlineData("seirs-sei", "", 124995352, new[] { 82.9, 98.7, 99.9 })]
    [InlineData("seirs-sei", "cost_w1 = 10000", 125344416, new[] { 65.5, 98.7, 99.9 })]
    [InlineData("seirs-sei", "cost_w2 = 10000", 125320861, new[] { 99.8, 44.7, 99.9 })]
    [InlineData("seirs-sei", "cost_w3 = 10000", 125367614, new[] { 91.7, 98.7, 50.3 })]
    [InlineData("bednets", "", 21574.075, new[] { 48.6 })]
    [InlineData("bednets", "b = 0.25", 22340.673, new[] { 90.4 })]
    [InlineData("bednets", "A_vectors = 25", 318003.94, new[] { 59.9 })]
    public void The_least_cost_and_the_last_days_at_the_upper_bound_meet_the_reference(
        string model, string change, double cost, double[] days)
    {
        var job = sandbox.Read($"model = '{model}'\n{Optimising(100, 0.1)}[parameters]\n{change}");
        var results = sandbox.Run(job);

        Near(cost, results.Optimization()["cost"], 1e-6);
        Near(results.Optimization()["cost"], results.Outcome("cost")["mean"], 1e-12);
        foreach (var (control, day) in job.Experiment.Model.Controls.Zip(days))
            Assert.Equal(day, results.Schedule(control.Name).Last(row => row.Value == 1).Time, 0.5);
        Assert.Equal("converged", results.Optimization().Text("status"));
        Assert.Empty(results.Record.Warnings);
    }

    [Fact]
    public void Ghana_meets_the_reference_at_each_point_of_a_sweep()
    {
        const string Sweep = "sweep = { c = [0.1, 0], kappa = [1, 0.25] }";
        var results = sandbox.Run($"model = 'ghana'\n{Optimising(100, 0.1)}{Sweep}");

        double[] costs = [135558.90, 360751.74, 146840.00];
        foreach (var (scenario, cost) in costs.Index()) Near(cost, results.Outcome("cost", scenario)["mean"], 1e-6);
        Assert.Equal(0.085, results.Schedule("u1")[0].Value, 0.0005);
        Assert.Equal(0.031, results.Schedule("u2")[0].Value, 0.0005);
        Near(21686, results.Series("I_v", 100)["mean"], 1e-4);
        Near(26941, results.Series("I_v", 100, 2)["mean"], 1e-4);
        Near(137257, results.Series("I_h", 100, 1)["mean"], 1e-4);
    }

    [Fact]
    public void A_stable_linear_quadratic_problem_meets_its_closed_form()
    {
        var results = sandbox.Run(Optimising(1, 0.001), Scalar("-x + u", "(x^2 + u^2) / 2"));

        Near(0.192909, results.Outcome("cost")["mean"], 1e-5);
    }

    [Fact]
    public void The_problem_that_defeats_an_averaging_sweep_meets_its_closed_form()
    {
        var results = sandbox.Run(Optimising(1, 0.001), Scalar("x + u", "(3 * x^2 + u^2) / 2"));

        Near(1.395830, results.Outcome("cost")["mean"], 1e-5);
        Assert.All(results.Schedule("u"), row => Assert.Equal(Exact(row.Time + 0.0005), row.Value, 1e-5));

        static double Exact(double t) => 3 * (Math.Exp((2 * t) - 4) - Math.Exp(-2 * t)) / (1 + (3 * Math.Exp(-4)));
    }

    [Fact]
    public void A_linear_cost_gives_a_bang_bang_plan()
    {
        // Invest a share u and consume the rest: it pays to invest until one unit of time is left, which yields e².
        var results = sandbox.Run(Optimising(3, 0.01), Scalar("u * x", "(u - 1) * x", bounds: "min = 0, max = 1"));

        Near(-Math.Exp(2), results.Outcome("cost")["mean"], 1e-8);
        Assert.All(results.Schedule("u"), row => Assert.Equal(row.Time < 2 ? 1 : 0, row.Value));
        Assert.Equal("quasi-newton", results.Optimization().Text("method"));
    }

    [Fact]
    public void A_singular_arc_is_found()
    {
        // Down at full speed until x = 0, and then stay there.
        var results = sandbox.Run(Optimising(2, 0.01), Scalar("u", "x^2", bounds: "min = -1, max = 1"));

        Near(1.0 / 3, results.Outcome("cost")["mean"], 1e-6);
        Assert.Equal("converged", results.Optimization().Text("status"));
    }

    [Fact]
    public void A_control_with_diminishing_returns_leaves_zero()
    {
        // The Hamiltonian 4u − (1 − t)√u is least at u = ((1 − t) / 8)², and no effort is the cheapest first guess.
        var results = sandbox.Run(Optimising(1, 0.01), Scalar("-sqrt(u)", "x + 4 * u", bounds: "min = 0, max = 1"));

        Assert.All(results.Schedule("u"), row => Near(Math.Pow((1 - row.Time - 0.005) / 8, 2), row.Value, 1e-4));
    }

    [Fact]
    public void A_start_that_is_flat_but_not_least_is_left()
    {
        // The Hamiltonian 2u³ − (1 − t)u² is flat at 0 and least at (1 − t) / 3, which saves ∫(1 − t)³ / 27.
        var results = sandbox.Run(Optimising(1, 0.01), Scalar("-u^2", "x + 2 * u^3", bounds: "min = 0, max = 1"));

        Near(1 - (1.0 / 108), results.Outcome("cost")["mean"], 1e-5);
    }

    [Theory]
    [InlineData(1e-9)]
    [InlineData(1e9)]
    public void The_units_of_cost_and_control_do_not_matter(double unit)
    {
        string model = Scalar($"-x + u / {unit}", $"{unit} * (x^2 + (u / {unit})^2) / 2");
        var results = sandbox.Run(Optimising(1, 0.001), model);

        Near(0.192909 * unit, results.Outcome("cost")["mean"], 1e-5);
        Assert.Equal("converged", results.Optimization().Text("status"));
    }

    [Fact]
    public void A_cost_that_can_reach_zero_converges()
    {
        var results = sandbox.Run(Optimising(1, 0.01), Scalar("u", "0", terminal: "(x - 3.3)^2"));

        Near(3.3, results.Series("x", 1)["mean"], 1e-8);
        Assert.Equal("converged", results.Optimization().Text("status"));
    }

    [Fact]
    public void Bounds_follow_time_and_the_sweep()
    {
        string model = Scalar("0 * u", "(u - 2)^2", bounds: "min = 0, max = 'theta * t'");
        var results = sandbox.Run(Optimising(1, 0.1) + "sweep.theta = [1, 4]", model);

        foreach (var (scenario, theta) in ((double[])[1, 4]).Index())
        {
            var schedule = results.Schedule("u", scenario);
            Assert.All(schedule, row => Assert.Equal(Math.Min(2, theta * row.Time), row.Value, 1e-12));
        }

        Assert.Equal(Enumerable.Range(0, 10).Select(n => n / 10.0), results.Schedule("u").Select(row => row.Time));
    }

    [Fact]
    public void Bednets_with_a_linear_cost_beats_every_single_switch_tried()
    {
        string model = BuiltInModels.Read("bednets").Text.Replace("cost_u / 2 * u^2", "cost_u * u");
        var switches = Enumerable.Range(1, 9).Select(i => $"policies.until{i}.u = 't < {10 * i}'\n");
        var results = sandbox.Run(Optimising(100, 0.1) + string.Concat(switches), model);

        double least = results.Outcome("cost")["mean"];
        Assert.All(Enumerable.Range(1, 9), i => Assert.True(least < results.Outcome("cost", i)["mean"]));
        Assert.InRange(results.Schedule("u").Count(row => row.Value is not (0 or 1)), 0, 2);
    }
}
