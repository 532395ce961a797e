using System.Text.RegularExpressions;
using MalariaHpc.Engine.Cpu;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Engine.Results;
using MalariaHpc.Storage.Folders;
using MalariaHpc.Studies.Accuracy;

namespace MalariaHpc.Tests.Studies.Accuracy;

/// <summary>The warnings of step bias and rounding, of outcomes and of series, and what following them does.</summary>
public sealed class AccuracyAdviceTests : IDisposable
{
    private const string Growth = "states.X = 100\nparameters.r = 0.5\nflows.growth = { to = 'X', rate = 'r * X' }";
    private const string Euler = "ensemble.scheme = 'euler-maruyama'\n";

    private const string Closed = """
        states = { A = 700.1, B = 299.9 }
        parameters.k = 0.013
        terms.drift = "A + B - 1000"
        flows = { on = { from = "A", to = "B", rate = "k * A" }, back = { from = "B", to = "A", rate = "0.007 * B" } }
        """;

    private readonly Sandbox sandbox = new();

    public void Dispose() => sandbox.Dispose();

    [Theory]
    [InlineData(Euler + "time = { end = 2, step = '1 / 3' }\noutcomes.x = 'final(X)'")]
    [InlineData(Euler + "time = { end = 7, step = '1 / 7' }\noutcomes = { a = 'total(X)', b = 'final(X)^4' }")]
    [InlineData(Euler + "time.end = 2\nsweep.r = [0.4, 2]\noutcomes.x = 'final(X)'")]
    [InlineData("time = { end = 4, step = 1 }\nparameters.r = 2\noutcomes.x = 'final(X)'")]
    [InlineData("time.end = 2\nparameters.r = 0\nnoise.r = 0.1\nensemble.paths = 128\noutcomes.x = 'peak(X) - 100'")]
    [InlineData(Euler + "time.end = 4\npolicies = { a = {}, b = {} }\noutput.series = ['X', 'growth']")]
    [InlineData("time.end = 4\nnoise.r = 0.05\nensemble.paths = 256")]
    public void The_one_suggested_step_is_accepted_and_ends_the_warnings(string job)
    {
        IReadOnlyList<string> warnings = sandbox.Run(job, Growth).Record.Warnings;

        Assert.NotEmpty(warnings);
        string advised = "time.step=" + Assert.Single(warnings.Select(StepIn).Distinct());
        Assert.Empty(sandbox.Run(job, Growth, advised).Record.Warnings);
    }

    [Fact]
    public void An_event_that_one_step_misses_is_seen_at_the_suggested_one()
    {
        const string Job = Euler + "time.end = 2\noutcomes.x = 'first(X > 267)'";
        string step = StepIn(Assert.Single(sandbox.Run(Job, Growth).Record.Warnings));

        Near(2 * Math.Log(2.67), sandbox.Run(Job, Growth, "time.step=" + step).Outcome("x")["mean"], 0.02);
    }

    [Theory]
    [InlineData("""
        outcomes.a = 'final(A + B) - 1000'
        outcomes.b = 'peak(abs(drift))'
        outcomes.c = 'total(drift)'
        outcomes.d = 'final(A) + final(B) - 1000'
        """)]
    [InlineData("outcomes.a = 'final(drift)'\nnoise.k = 0.001\nensemble.paths = 256")]
    [InlineData("output.series = ['drift']")]
    public void What_is_pure_rounding_is_not_called_a_bias(string job)
    {
        ResultFolder results = sandbox.Run("time.end = 50\n" + job, Closed);

        Assert.Contains(results.Read("accuracy").Concat(results.Read("series_accuracy")), row => row["step_bias"] != 0);
        Assert.Empty(results.Record.Warnings);
    }

    [Fact]
    public void A_tiny_outcome_is_still_checked()
    {
        const string Model = "states = { Big = 1e9, X = 1 }\nflows.loss = { from = 'X', rate = '0.5 * X' }";
        ResultFolder longRun = sandbox.Run(Euler + "time.end = 70\noutcomes.x = 'final(X)'", Model);
        Assert.Contains("biases x", Assert.Single(longRun.Record.Warnings));
    }

    [Theory]
    [InlineData("")]
    [InlineData("outcomes.twice = '2 * r'")]
    public void A_job_that_measures_no_state_has_its_series_checked(string outcomes)
    {
        ResultFolder results = sandbox.Run(Euler + "time.end = 2\n" + outcomes, Growth);
        Row row = results.Read("series_accuracy").Single();

        Near(200 * (Math.Pow(1.05, 20) - Math.Pow(1.025, 40)), row["step_bias"], 1e-10);
        Assert.Equal(2, row["time"]);
        Assert.Contains("biases X at t = 2", Assert.Single(results.Record.Warnings));
        Assert.Equal(outcomes.Length > 0 ? 1 : 0, results.Read("accuracy").Count());
    }

    [Fact]
    public void A_long_series_is_checked_at_its_fast_start_whatever_the_batches()
    {
        const string Model = "states.X = 100\nparameters.k = 1\nflows.loss = { from = 'X', rate = 'k * X' }";
        var job = sandbox.Read(Euler + "time.end = 5000\nsweep.k = [1, 0.001, 0.002]", Model);
        ResultFolder results = sandbox.Run(job, new CpuDevice(1));

        Assert.Equal([1, 5000], results.Read("series_accuracy", 1).Select(row => row["time"]));
        double bias = 200 * (Math.Pow(0.9, 10) - Math.Pow(0.95, 20));
        Near(bias, results.Read("series_accuracy").First()["step_bias"], 1e-10);
        SameResults(results, sandbox.Run(job, new CpuDevice(3, 128)));
    }

    [Fact]
    public void A_series_that_single_precision_spoils_is_cured_by_double()
    {
        // A tenth of a birth is below half the spacing of Singles at 1e8, so X never moves.
        const string Model = "states.X = 1e8\nterms.gain = 'X - 1e8 + 1'\nflows.birth = { to = 'X', rate = '1' }";
        const string Job = "time.end = 10\nensemble.precision = 'single'\noutput.series = ['X', 'gain']";

        Assert.Contains("Single precision moves gain", Assert.Single(sandbox.Run(Job, Model).Record.Warnings));
        Assert.Empty(sandbox.Run(Job, Model, "ensemble.precision=double").Record.Warnings);
    }

    [Theory]
    [InlineData("")]
    [InlineData("noise.k = 0.05\nensemble.paths = 64")]
    [InlineData("uncertainty.inputs.X = { uniform = [500, 1500] }\nensemble.paths = 64\n")]
    public void A_difference_has_its_own_step_bias(string chance)
    {
        ResultFolder results = sandbox.Run(
            Euler + "time.end = 10\noutcomes.x = 'final(X)'\npolicies = { a = {}, b = { u = 0.1 }, c = {} }\n" + chance,
            Report.ReportPage.Decay);
        Row[] rows = [.. results.Read("margins").Where(row => row.Text("kind") == "difference")];
        Row row = rows[0];

        double expected = Bias(0.2) - Bias(0.1);
        Assert.InRange(Math.Abs(row["step_bias"] - expected), 0, 1e-9 + (4 * row["step_bias_se"]));

        // Only paired paths can show that two like policies have exactly the same bias.
        Assert.Equal((0, 0), (rows[1]["step_bias"], rows[1]["step_bias_se"]));

        static double Bias(double rate) => 2000 * (Math.Pow(1 - (0.1 * rate), 100) - Math.Pow(1 - (0.05 * rate), 200));
    }

    [Fact]
    public void The_notes_of_format_1_give_a_difference_the_errors_of_its_two_means()
    {
        const string Job = """
            time.end = 10
            noise.k = 0.05
            outcomes.x = 'final(X)'
            policies = { a = {}, b = { u = 0.1 } }
            """;
        Experiment experiment = sandbox.Read(Job, Report.ReportPage.Decay).Experiment;
        using var worker = new Worker(new CpuDevice(1));
        var study = new OutcomeAccuracy(experiment);
        var point = new PointRange(0, 1);
        ResultBatch noted = new(), results = new();
        study.Run(point, [], worker, noted);
        Rows released = noted.Remove("accuracy notes");
        results[released.Schema].Append(released, 0, released.Count);

        var batch = experiment.Batch(point, 0, 64, []);
        var summaries = worker.Runner(experiment.Programs()).Summarise(batch, experiment.Rules, worker.Aside);
        study.Conclude(point, summaries, results);

        Rows means = results[OutcomeAccuracy.Schema];
        Row difference = results[Margins.Schema][2];
        Assert.Equal(means[1]["step_bias"] - means[0]["step_bias"], difference["step_bias"]);
        Assert.Equal(means[1]["step_bias_se"] + means[0]["step_bias_se"], difference["step_bias_se"]);
        Assert.True(difference["step_bias_se"] > 0);
    }

    private static string StepIn(string warning) => Regex.Match(warning, @"time.step = (\S+)\.$").Groups[1].Value;
}
