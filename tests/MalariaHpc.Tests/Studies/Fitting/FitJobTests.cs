using MalariaHpc.Engine.Cpu;
using MalariaHpc.Engine.Results;
using MalariaHpc.Storage.Folders;

namespace MalariaHpc.Tests.Studies.Fitting;

/// <summary>A fit beside the rest of a job.</summary>
public sealed class FitJobTests : FitBench
{
    private const string Rate = "r = { min = 0.01, max = 2 }", Start = "\nX = { min = 0, max = 1e4 }";

    [Fact]
    public void Fit_optimisation_and_forecast_are_one_file()
    {
        const string Policies = "[policies.fixed]\nu = 0.5\n[policies.best]\noptimize = \"deterministic\"\n";
        WriteData(t => 1000 * Math.Exp(-0.35 * t));
        ResultFolder fitted = Sandbox.Run(Job("y = \"X\"", "u = {}", "[policies.past]\n" + Policies), Decay);
        ResultFolder typed = Sandbox.Run("[time]\nend = 20\n[policies.past]\nu = 0.05\n" + Policies, Decay);
        for (int scenario = 0; scenario < 3; scenario++)
            Near(typed.Outcome("cost", scenario)["mean"], fitted.Outcome("cost", scenario)["mean"], 1e-6);
        Assert.Equal((0, "past"), (Estimate(fitted, "u").Scenario, Estimate(fitted, "u").Policy));
    }

    [Fact]
    public void A_sweep_runs_from_one_fit_at_the_plain_values()
    {
        WriteData(t => Lost(t, 0.2));
        const string Sweep = "[sweep]\na = [0.5, 2]\nu = [0.1]\nweight = [3]";
        ResultFolder folder = Sandbox.Run(Job("y = \"loss\"", Rate, Sweep), Decay);
        Near(0.2, Estimate(folder, "r")["estimate"], 1e-6);
        Near(1000 * Math.Exp(-0.5 * 10), folder.Series("X", 10, scenario: 1)["mean"], 1e-5);
        Warns(folder, "with a and u as without the sweep");
    }

    [Fact]
    public void Uncertain_inputs_that_the_fit_held_fixed_are_named()
    {
        WriteData(t => Lost(t, 0.2));
        string more = """
            [uncertainty.inputs]
            a = { uniform = [2, 3] }
            weight = { uniform = [1, 2] }
            [ensemble]
            paths = 64
            """;
        Warns(Sandbox.Run(Job("y = \"loss\"", Rate, more), Decay), "with a as in the model file");
    }

    [Fact]
    public void Tau_leap_says_how_it_rounds_a_fitted_start()
    {
        WriteData(t => 0.4 * Math.Exp(-0.3 * t));
        const string TauLeap = "[ensemble]\npaths = 64\nscheme = \"tau-leap\"";
        ResultFolder folder = Sandbox.Run(Job("y = \"X\"", Start, TauLeap), Decay);
        Assert.Equal(0, folder.Series("X", 0)["max"]);
        Warns(folder, "the initial X 0.4, but tau-leap counts individuals, so the paths start from 0.");
    }

    [Fact]
    public void Sensitivity_to_propagated_estimates_is_summarised()
    {
        WriteData(t => Lost(t, 0.2) + Wobble(t));
        const string Sensitivity = "[outcomes]\nrate = \"r\"\n[sensitivity]\nsamples = 64\n[ensemble]\npaths = 64";
        Sandbox.Read(Job("y = \"loss\"", Rate + Start, Sensitivity).Replace("[fit]", "[fit]\npropagate = true"), Decay);
        string summary = Sandbox.Cli("run", "job.toml", "--no-report").Expect(0).Output;
        Assert.Contains("r+X", summary);
        Assert.Contains("- no index", summary);
    }

    [Fact]
    public void Paths_draw_the_estimates_with_their_errors_and_correlation()
    {
        const int Paths = 20_000;
        const string Line = """
            [states]
            X = 1
            [controls]
            u = { min = 0, max = 50 }
            [flows]
            gain = { to = "X", rate = "u" }
            """;
        WriteData(t => 10 + (2 * t) + Wobble(t));
        string job = Job("y = \"X\"", "u = {}" + Start);
        ResultFolder folder = Sandbox.Run(job, Line, "fit.propagate=true", $"ensemble.paths={Paths}", "time.step=1");
        foreach (double t in new[] { 0, 10, 20 })
        {
            // A regression line's band is narrowest in the middle of the data, and only the correlation makes it so.
            double sd = Estimate(folder, "u")["se"] * Math.Sqrt((665 / 20.0) + ((t - 9.5) * (t - 9.5)));
            Row row = folder.Series("X", t);
            WithinSamplingError(sd, row["sd"], sd / Math.Sqrt(2 * Paths));
            double onLine = Estimate(folder, "X")["estimate"] + (t * Estimate(folder, "u")["estimate"]);
            WithinSamplingError(onLine, row["mean"], row["se"]);
        }
    }

    [Fact]
    public void Draws_keep_within_the_range_and_an_estimate_on_its_bound_is_held()
    {
        WriteData(t => Lost(t, 0.2) + Wobble(t));
        const string Tight = "r = { min = 0.01, max = 0.2015 }\nX = { min = 0, max = 998 }";
        string job = Job("y = \"loss\"", Tight, "[outcomes]\nrate = \"r\"");
        ResultFolder folder = Sandbox.Run(job, Decay, "fit.propagate=true");
        Row rate = folder.Outcome("rate");
        Assert.Equal(10_000, rate["count"]);
        Assert.InRange(rate["max"], 0.2014, Math.BitDecrement(0.2015));
        Assert.Equal((998, 998), (folder.Series("X", 0)["min"], folder.Series("X", 0)["max"]));
        Warns(folder, "Every path takes the fitted value of X");
    }

    [Fact]
    public void Draws_keep_a_value_defined_from_them_within_its_range()
    {
        WriteData(t => Lost(t, 0.2) + Wobble(t));
        string withSlack = Job("y = \"loss\"", Rate, "[outcomes]\nleft = \"slack\"");
        Row slack = Sandbox.Run(withSlack, WithSlack("0.2015 - r"), "fit.propagate=true").Outcome("left");
        Assert.Equal(10_000, slack["count"]);
        Assert.InRange(slack["min"], double.Epsilon, 1e-4);
    }

    [Fact]
    public void A_swept_point_that_the_fitted_values_put_out_of_range_is_refused()
    {
        WriteData(t => Lost(t, 0.2));
        string job = Job("y = \"loss\"", Rate, "[sweep]\nweight = [1, 0.15]");
        InputException error = Assert.Throws<InputException>(() => Sandbox.Run(job, WithSlack("weight - r")));
        Assert.Contains("at the fitted values where weight = 0.15", error.Cause);
    }

    [Fact]
    public void Threads_vector_widths_and_shards_give_the_same_bits()
    {
        WriteData(t => Math.Round(Lost(t, 0.2) * (1 + (0.3 * Wobble(t)))));
        string text = Job("y = \"loss\"", Rate + Start, "[sweep]\nweight = [1, 2]\n[ensemble]\npaths = 100")
            .Replace("[fit]", "[fit]\nloss = \"negative-binomial\"\npropagate = true");
        ResultFolder whole = Sandbox.Run(Sandbox.Read(text, Decay), new CpuDevice(3));
        SameResults(whole, Sandbox.Run(Sandbox.Read(text, Decay), new CpuDevice(1, vectorBits: 32)));
        foreach (string shard in new[] { "2/2", "1/2" })
            Sandbox.Cli("run", "job.toml", "--out", "sharded", "--shard", shard).Expect(0);
        Assert.Contains("Dispersion", Sandbox.Cli("merge", "sharded").Expect(0).Output);
        SameResults(whole, ResultFolder.Open(Sandbox.PathOf("sharded")));
    }

    [Theory]
    [InlineData(Rate, "[parameters]\nr = 1", "set twice")]
    [InlineData(Rate, "[sweep]\nr = [1]", "set twice")]
    [InlineData("u = {}", "[policies.past]\nu = 0.1", "set twice")]
    [InlineData(Rate, "[policies.best]\noptimize = \"deterministic\"", "first policy")]
    [InlineData("r = { min = 0 }", "", "needs a max")]
    [InlineData("r = { min = -1, max = 1 }", "", "keeps r at least 0")]
    [InlineData("r = { min = 1, max = 1 }", "", "min below its max")]
    [InlineData("r = { min = 0, max = 1, start = 2 }", "", "start must lie from 0 to 1")]
    [InlineData("r = { min = 0, mx = 1 }", "", "did you mean 'max'")]
    [InlineData("loss = { min = 0, max = 1 }", "", "is a flow")]
    [InlineData("weight = { min = 0, max = 1 }", "", "nothing that fit.observe names depends on weight")]
    [InlineData(
        "weight = { min = 0, max = 9 }",
        "[policies.past]\nu = \"if(t > weight, 1, 0)\"",
        "only through a comparison")]
    [InlineData("", "", "is empty")]
    public void A_fit_that_cannot_be_meant_is_refused_when_the_job_is_read(string estimate, string more, string message)
    {
        WriteData(t => Lost(t, 0.2));
        string job = Job("y = \"loss\"", estimate, more);
        InputException error = Assert.Throws<InputException>(() => Sandbox.Read(job, Decay));
        Assert.Contains(message, error.Cause);
        Assert.True(error.Line > 0);
    }

    [Theory]
    [InlineData("t,y\n0,1\n10,1\n20,1\n", "fit.loss=poisson", "data.csv:4:1: row 4 reaches t = 30, past time.end = 20")]
    [InlineData("year,y\n2004,1\n2005,1\n", "fit.loss=poisson", "set fit.origin")]
    [InlineData("year,y\n2004,1\n2005,1\n", "fit.origin=2004-01-02", "before the run")]
    [InlineData("t,y\n0,1\n1,-1\n", "fit.loss=poisson", "data.csv:3:2: row 3 has -1, but a count cannot be negative")]
    [InlineData("t,y\n0,1\n1,NA\n", "fit.loss=poisson", "the data have 1 observation")]
    public void Data_that_cannot_be_fitted_are_refused_when_the_job_is_read(string data, string setting, string message)
    {
        Sandbox.Write("data.csv", data);
        string job = Job("y = \"loss\"", Rate);
        Assert.Contains(message, Assert.Throws<InputException>(() => Sandbox.Read(job, Decay, setting)).Message);
    }

    [Fact]
    public void A_model_that_fails_at_every_start_is_reported()
    {
        WriteData(t => 1);
        string job = Job("y = \"sqrt(-r * X)\"", Rate);
        Assert.Contains("at all 1,025 starts", Assert.Throws<InputException>(() => Sandbox.Run(job, Decay)).Cause);
    }

    private static string WithSlack(string value) =>
        Decay.Replace("r = { value = 0.3,", $"slack = {{ value = \"{value}\", min = 0 }}\nr = {{ value = 0.1,");
}
