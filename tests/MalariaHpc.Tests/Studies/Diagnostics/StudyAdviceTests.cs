using MalariaHpc.Storage.Folders;

namespace MalariaHpc.Tests.Studies.Diagnostics;

/// <summary>The warnings of optimisers and of sensitivity.</summary>
public sealed class StudyAdviceTests : AdviceBench
{
    private const string Optimising = "time = { end = 1, step = 0.1 }\npolicies.best.optimize = 'deterministic'\n";

    private const string Varying = """
        time = { end = 1, step = 0.05 }
        ensemble.paths = 32
        sensitivity = { methods = ["sobol"], samples = 512 }
        uncertainty.inputs = { a = { uniform = [0, 1] }, b = { uniform = [0, 1] } }

        """;

    private const string Still = "states.X = 1\nparameters = { a = 0.5, b = 0.5 }";

    [Fact]
    public void An_optimiser_that_cannot_start_at_a_long_step_starts_at_the_one_suggested()
    {
        string model = Controlled("300 * X", "(u - 0.5)^2");
        var results = Sandbox.Run(Optimising, model);
        string step = Setting(Warning(results, "could not start"), "time.step");
        Assert.Equal([step], Steps(results));
        HasPlan(0.5, Sandbox.Run(Optimising, model, step));
    }

    [Fact]
    public void An_optimiser_that_a_drain_stops_is_told_of_the_flow()
    {
        var results = Sandbox.Run(Optimising, Controlled("if(X > 0, 7, 0)", "(u - 0.5)^2"));
        NoWarning(results, "time.step");
        string form = Find(Warning(results, "could not start"), @"min\(rate, [^)]*\)");
        HasPlan(0.5, Sandbox.Run(Optimising, Controlled(form.Replace("rate", "if(X > 0, 7, 0)"), "(u - 0.5)^2")));
    }

    [Fact]
    public void An_optimiser_that_a_logarithm_stops_is_not_told_to_shorten_the_step()
    {
        var results = Sandbox.Run(Optimising, Controlled("X", "(u - 0.5)^2 + log(Y)"));
        NoWarning(results, "time.step");
        string guarded = Find(Warning(results, "could not start"), @"log\(x[^)]*\)").Replace("x", "Y");
        HasPlan(0.5, Sandbox.Run(Optimising, Controlled("X", $"(u - 0.5)^2 + {guarded}")));
    }

    [Fact]
    public void A_kink_is_rounded_off_as_the_warning_says()
    {
        const string Job = "time = { end = 1, step = 0.05 }\npolicies.best.optimize = 'deterministic'";
        const string Model = """
            states.X = { value = 1, signed = true }
            controls.u = { min = -1, max = 1 }
            flows.f = { to = "X", rate = "u" }
            """;
        var results = Sandbox.Run(Job, Model + "\ncost.running = 'abs(X - 0.5) + abs(u - 0.1) / 5'");
        string form = Find(Warning(results, "did not converge"), @"sqrt\(x[^)]*\)");
        string cost = $"{form.Replace("x", "(X - 0.5)")} + {form.Replace("x", "(u - 0.1)")} / 5";
        NoWarning(Sandbox.Run(Job, $"{Model}\ncost.running = '{cost}'"), "optimiser");
    }

    [Fact]
    public void A_control_without_a_least_cost_converges_with_bounds()
    {
        string bounded = Controlled("X", "-u");
        string unbounded = bounded.Replace(", max = 1", "");
        Assert.Contains("a min and a max", Warning(Sandbox.Run(Optimising, unbounded), "did not converge"));
        HasPlan(1, Sandbox.Run(Optimising, bounded));
    }

    [Fact]
    public void The_smooth_switch_finds_the_plan_that_a_jump_hides()
    {
        // Covering more than 3,000 of 10,000 people saves 1 and costs 0.09, so the best plan is just past u = 0.3.
        var results = Sandbox.Run(Optimising, Controlled("X", "u^2 - (10000 * u > 3000)"));
        string form = Find(Warning(results, "does not see a jump"), @"switch (.*), with w");
        string smooth = form.Replace("-x", "-(10000 * u - 3000)").Replace("w", "10");

        var followed = Sandbox.Run(Optimising, Controlled("X", $"u^2 - {smooth}"));
        NoWarning(followed);
        Assert.All(followed.Read("controls"), row => Assert.InRange(row["value"], 0.3, 0.32));
    }

    [Fact]
    public void An_event_that_may_never_come_is_capped_as_the_warning_says()
    {
        string warning = Warning(Sandbox.Run(Varying + "outcomes.y = 'first(t > 2 * a)'", Still), "is null");
        string form = Find(warning, @"min\(first\(\.\.\.\), [^)]*\)");
        var followed = Sandbox.Run($"{Varying}outcomes.y = '{form.Replace("...", "t > 2 * a")}'", Still);
        NoWarning(followed, "sensitivity");
        HasIndex(1, followed);
    }

    [Fact]
    public void A_rare_event_is_mended_by_the_samples_that_are_named()
    {
        // Two events of chance q must coincide, so each input has the total index 1 / (1 + q).
        const string Job = Varying + "outcomes.y = 'a > 0.93 and b > 0.93'";
        string warning = Warning(Sandbox.Run(Job, Still), "too narrow");
        var followed = Sandbox.Run(Job, Still, Setting(warning, "sensitivity.samples"));
        NoWarning(followed, "Sobol");
        HasIndex(1 / 1.07, followed);
    }

    [Fact]
    public void A_long_tail_is_mended_by_the_logarithm()
    {
        string warning = Warning(Sandbox.Run(Varying + "outcomes.y = '1 / (a^2 * b)'", Still), "too narrow");
        Assert.Contains("logarithm", warning);
        var followed = Sandbox.Run(Varying + "outcomes.y = 'log(1 / (a^2 * b))'", Still, "sensitivity.samples=4096");
        NoWarning(followed, "Sobol");
        HasIndex(0.8, followed);
    }

    private static string Controlled(string rate, string cost) => $$"""
        states = { X = 1, M = 0, Y = 0 }
        controls.u = { min = 0, max = 1 }
        flows.loss = { from = "X", to = "M", rate = "{{rate}}" }
        cost.running = "{{cost}}"
        """;

    private static void HasPlan(double effort, ResultFolder results)
    {
        NoWarning(results);
        Assert.All(results.Read("controls"), row => Near(effort, row["value"], 1e-4));
    }

    /// <summary>The total index of a is within twice its 95% interval, about four standard errors.</summary>
    private static void HasIndex(double expected, ResultFolder results)
    {
        var row = results.Read("sensitivity").Single(row => row.Text("input") == "a" && row.Text("index") == "total");
        Assert.InRange(Math.Abs(row["estimate"] - expected), 0, row["high"] - row["low"]);
    }
}
