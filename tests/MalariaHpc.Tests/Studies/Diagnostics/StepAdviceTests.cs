using System.Text.RegularExpressions;

namespace MalariaHpc.Tests.Studies.Diagnostics;

public sealed class StepAdviceTests : AdviceBench
{
    /// <summary>Y fills as 1 - (1 + k t) exp(-k t). Under rk4, M goes below zero when the step is too long.</summary>
    private const string Chain = """
        states = { X = 1, M = 0, Y = 0 }
        parameters.k = 4
        controls.u = { min = 0, max = 100 }
        flows.a = { from = "X", to = "M", rate = "(k + u) * X" }
        flows.b = { from = "M", to = "Y", rate = "(k + u) * M" }
        """;

    [Theory]
    [InlineData("end = 2, step = 1", 4, "rk4")]
    [InlineData("end = 2, step = 1", 4, "euler-maruyama")]
    [InlineData("end = 2, step = '1/3'", 10, "rk4")]
    [InlineData("end = 2, step = 0.333333333333333", 10, "rk4")]
    [InlineData("end = 2, step = '1/365', record = '7/365'", 3000, "rk4")]
    [InlineData("end = 2, step = '1/365', record = '7/365'", 3000, "euler-maruyama")]
    [InlineData("end = 2, step = 0.1", 20_000, "euler-maruyama")]
    public void A_run_suggests_one_step_which_is_accepted_and_short_enough(string time, double k, string scheme)
    {
        string job = $"time = {{ {time} }}\nparameters.k = {k}\nensemble.scheme = '{scheme}'";
        var results = Sandbox.Run(job, Chain);
        Assert.Equal(2, results.Record.Warnings.Count(warning => warning.Contains("too long")));

        var followed = Sandbox.Run(job, Chain, Assert.Single(Steps(results)));
        NoWarning(followed, "too long");
        double lastY = followed.Read("series").Last(row => row.Text("variable") == "Y")["mean"];
        Near(1 - ((1 + (2 * k)) * Math.Exp(-2 * k)), lastY, 2e-3);
    }

    [Theory]
    [InlineData("sweep.k = [4, 400, 40]")]
    [InlineData("policies = { none = {}, late = { u = '100 * (t >= 1)' } }")]
    [InlineData("uncertainty.inputs.k = { loguniform = [0.1, 500] }\nensemble.paths = 64", 0.1)]
    public void The_step_suits_every_scenario_and_every_draw(string more, double k = 4)
    {
        string job = $"time = {{ end = 2, step = 1 }}\n{more}";
        string model = Chain.Replace("k = 4", $"k = {k}");
        NoWarning(Sandbox.Run(job, model, Assert.Single(Steps(Sandbox.Run(job, model)))));
    }

    [Theory]
    [InlineData("rk4")]
    [InlineData("euler-maruyama")]
    public void The_step_suits_a_rate_that_grows_in_the_run(string scheme)
    {
        // S is left at the rate 0.05 at first and 50 at last. The logistic curve has reached everyone by t = 1.
        const string Model = "states = { S = 999, I = 1 }\nflows.f = { from = 'S', to = 'I', rate = '0.05 * S * I' }";
        string job = $"time = {{ end = 5, step = 1 }}\nensemble.scheme = '{scheme}'";
        var followed = Sandbox.Run(job, Model, Assert.Single(Steps(Sandbox.Run(job, Model))));
        NoWarning(followed);
        Near(1000, followed.Series("I", 1)["mean"], 1e-9);
    }

    [Fact]
    public void One_step_serves_both_a_fast_rate_and_a_short_pulse()
    {
        const string Job = """
            time = { end = 1, step = 0.1 }
            parameters.k = 90
            policies.a.u = 't >= 130 / 365 and t < 133 / 365'
            """;
        var results = Sandbox.Run(Job, Chain);

        string step = Setting(Warning(results, "misses it"), "time.step");
        Assert.Equal(step, Assert.Single(Steps(results)));
        NoWarning(Sandbox.Run(Job, Chain, step));
    }

    [Theory]
    [InlineData("bednets")]
    [InlineData("ghana")]
    [InlineData("seirs-sei")]
    public void A_force_of_infection_at_a_long_step_is_blamed_on_the_step_alone(string model)
    {
        string job = $"model = '{model}'\ntime = {{ end = 200, step = 50, record = 50 }}";
        var results = Sandbox.Run(job, null, "ensemble.scheme=euler-maruyama");
        NoWarning(results, "does not slow down");
        NoWarning(Sandbox.Run(job, null, Setting(Warning(results, "scaled down"), "time.step")), "too long");
    }

    [Fact]
    public void A_rate_that_noise_raises_gets_the_step_that_the_paths_need()
    {
        const string Job = "time = { end = 4, step = 0.1 }\nnoise.drift = 3\nensemble.paths = 200";
        const string Model = """
            states = { X = 1000, W = { value = 0, signed = true } }
            parameters.drift = 0
            flows = { walk = { to = "W", rate = "drift" }, loss = { from = "X", rate = "W^2 * X" } }
            """;
        NoWarning(Sandbox.Run(Job, Model, Assert.Single(Steps(Sandbox.Run(Job, Model)))));
    }

    [Fact]
    public void A_step_that_would_pass_the_limit_is_not_suggested()
    {
        string warning = Assert.Single(Sandbox.Read("time.end = 1000\nparameters.k = 1e7", Chain).Notices).Message;
        Assert.Contains("would pass the limit", warning);
        Assert.DoesNotContain("time.step", warning);
    }

    [Fact]
    public void Nor_is_one_whose_schedule_the_optimiser_would_refuse()
    {
        const string Job = "time.end = 1000\nparameters.k = 1e4\npolicies.best.optimize = 'deterministic'";
        string warning = Assert.Single(Sandbox.Read(Job, Chain + "\ncost.running = 'X + u^2'").Notices).Message;
        Assert.Contains("would pass the limit of 2,000,000 steps", warning);
    }

    [Theory]
    [InlineData("end = 10, step = 0.3")]
    [InlineData("end = 9, step = 0.3")]
    [InlineData("end = 10.5, step = 0.4, record = 2")]
    [InlineData("end = 365, step = 7, record = 30")]
    [InlineData("end = 0.5, step = 0.3")]
    [InlineData("end = 2.05, step = '1/365', record = '1/12'")]
    public void Either_remedy_for_times_off_the_grid_is_accepted(string time)
    {
        string job = $"time = {{ {time} }}";
        string cause = Assert.Throws<InputException>(() => Sandbox.Read(job, Chain)).Cause;
        string[] remedies = cause.Split("; set ")[1].Split(", or ");
        Assert.Equal(2, remedies.Length);
        foreach (string remedy in remedies)
        {
            string[] settings = [.. Regex.Matches(remedy, $@"time\.\w+ = {Value}").Select(match => match.Value)];
            Assert.True(Sandbox.Read(job, Chain, settings).Experiment.Time.Steps > 0);
        }
    }
}
