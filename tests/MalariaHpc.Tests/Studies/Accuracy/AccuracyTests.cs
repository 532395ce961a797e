using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Engine.Cpu;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Engine.Results;
using MalariaHpc.Storage.Folders;
using MalariaHpc.Studies.Accuracy;

namespace MalariaHpc.Tests.Studies.Accuracy;

public sealed class AccuracyTests : IDisposable
{
    private const string Growth = "states.X = 100\nparameters.r = 0.5\nflows.growth = { to = 'X', rate = 'r * X' }";
    private const string ToDay2 = "time.end = 2\noutcomes.x = 'final(X)'\n";
    private const string Euler = "ensemble.scheme = 'euler-maruyama'\n";

    private readonly Sandbox sandbox = new();

    public void Dispose() => sandbox.Dispose();

    [Theory]
    [InlineData(0.1)]
    [InlineData(0.01)]
    public void The_step_bias_of_noisy_growth_matches_the_closed_form(double step)
    {
        var results = sandbox.Run(ToDay2 + $"time.step = {step}\nnoise.r = 0.2\nensemble.paths = 1_200_000", Growth);
        Row row = Accuracy(results);

        // E X = X₀(1 + rh)ⁿ against X₀·exp(rt). Extrapolation from two steps is right to a share rh of the bias.
        double bias = EulerMean(0.5, step) - (100 * Math.E);
        double extrapolated = 2 * (EulerMean(0.5, step) - EulerMean(0.5, step / 2));
        WithinSamplingError(extrapolated, row["step_bias"], row["step_bias_se"]);
        Assert.InRange(Math.Abs(row["step_bias"] - bias), 0, (4 * row["step_bias_se"]) - (0.5 * step * bias));
        Assert.InRange(row["step_bias_se"], 0, -0.1 * bias);
        Assert.Equal(results.Outcome("x")["se"], row["sampling_error"]);
        Assert.True(double.IsNaN(row["rounding_error"]));
        Assert.Equal(step == 0.1, results.Record.Warnings.Any(warning => warning.Contains("biases x")));
    }

    [Fact]
    public void The_standard_error_of_the_bias_covers_it_as_it_should()
    {
        // The seed changes from job to job, so that each pilot is an independent trial.
        const int Trials = 40;
        double truth = 2 * (EulerMean(0.5, 0.1) - EulerMean(0.5, 0.05));
        double squares = 0;
        for (int seed = 1; seed <= Trials; seed++)
        {
            string job = ToDay2 + $"seed = {seed}\nnoise.demographic = true\nensemble.paths = 64";
            Row row = Accuracy(sandbox.Run(job, Growth));
            squares += Math.Pow((row["step_bias"] - truth) / row["step_bias_se"], 2);
        }

        Assert.InRange(MathNet.Numerics.Distributions.ChiSquared.CDF(Trials, squares), 1e-4, 1 - 1e-4);
    }

    [Theory]
    [InlineData("rk4", "double")]
    [InlineData("euler-maruyama", "double")]
    [InlineData("euler-maruyama", "single")]
    public void One_deterministic_path_gets_its_bias_by_the_order_of_its_scheme(string scheme, string precision)
    {
        string ensemble = $"ensemble = {{ scheme = '{scheme}', precision = '{precision}' }}";
        var results = sandbox.Run(ToDay2 + "time.step = 0.05\n" + ensemble, Growth);
        Row row = Accuracy(results);

        Near(results.Outcome("x")["mean"] - (100 * Math.E), row["step_bias"], 0.5 * 0.05);
        Assert.Equal((0, 0), (row["sampling_error"], row["step_bias_se"]));
        if (precision == "single")
            Near(results.Outcome("x")["mean"] - EulerMean(0.5, 0.05), row["rounding_error"], 1e-5);
    }

    [Fact]
    public void The_suggested_step_cures_the_bias()
    {
        string warning = Assert.Single(sandbox.Run(ToDay2 + Euler, Growth).Record.Warnings);
        var cured = sandbox.Run(ToDay2 + Euler, Growth, "time.step=" + warning.Split("time.step = ")[1].TrimEnd('.'));

        Assert.Empty(cured.Record.Warnings);
        Near(100 * Math.E, cured.Outcome("x")["mean"], 0.01);
    }

    [Theory]
    [InlineData("")]
    [InlineData("noise.r = 0.01\nensemble.paths = 64")]
    public void Growth_that_single_precision_drops_is_reported(string noise)
    {
        // A tenth of a birth is below half the spacing of Singles at 1e8, so X never moves.
        var results = sandbox.Run(
            $"time.end = 10\nensemble.precision = 'single'\noutcomes.x = 'final(X) - 1e8'\n{noise}",
            "states.X = 1e8\nparameters.r = 1\nflows.birth = { to = 'X', rate = 'r' }");

        WithinSamplingError(-10, Accuracy(results)["rounding_error"], 0.01 * Math.Sqrt(10.0 / 64));
        Assert.Contains("precision = \"double\"", Assert.Single(results.Record.Warnings));
    }

    [Fact]
    public void A_large_sweep_is_checked_at_a_spread_of_points_whatever_the_batches()
    {
        const string Scenarios = "sweep.r = { from = 0.001, to = 1, count = 1000 }\npolicies = { a = {}, b = {} }";
        var job = sandbox.Read(ToDay2 + Euler + Scenarios, Growth);
        var results = sandbox.Run(job, new CpuDevice(1));
        List<Row> rows = [.. results.Read("accuracy")], seen = rows.FindAll(row => !double.IsNaN(row["step_bias"]));

        Assert.Equal(2000, rows.Count(row => row["sampling_error"] == 0));
        Assert.Equal((2 * PilotPlan.MostPoints, 0, 1999), (seen.Count, seen[0].Scenario, seen[^1].Scenario));
        foreach (Row row in seen)
        {
            double r = ((row.Scenario / 2) + 1) / 1000.0;
            Near(2 * (EulerMean(r, 0.1) - EulerMean(r, 0.05)), row["step_bias"], 1e-5);
        }
        SameResults(results, sandbox.Run(job, new CpuDevice(3, 128)));
    }

    [Fact]
    public void Shards_give_the_same_table_and_leave_no_notes()
    {
        const string Job = "noise.r = 0.2\nensemble = { paths = 150_000, precision = 'single' }\nsweep.r = [0.4, 0.5]";
        sandbox.Read(ToDay2 + Job, Growth);
        Assert.Contains("rounding error", sandbox.Cli("run", "job.toml", "--out", "whole").Expect(0).Output);
        foreach (string shard in new[] { "3/3", "1/3", "2/3" })
            sandbox.Cli("run", "job.toml", "--out", "parts", "--shard", shard).Expect(0);
        sandbox.Cli("merge", "parts").Expect(0);

        var parts = ResultFolder.Open(sandbox.PathOf("parts"));
        SameResults(ResultFolder.Open(sandbox.PathOf("whole")), parts);
        var tables = parts.Record.Tables.Where(table => table.StartsWith("accuracy", StringComparison.Ordinal));
        Assert.Equal(["accuracy"], tables);
        string query = $"select count(rounding_error) from '{parts.TablePath("accuracy")}' where step_bias < 0";
        Assert.Equal(2L, Query(query)[0][0]);
    }

    [Fact]
    public void Schedules_hold_their_values_over_both_half_steps()
    {
        // With X' = u + 2v, any step that keeps each value for its own interval is exact, and the area weighs early
        // values more.
        const string Job = """
            time = { end = 2, step = 1 }
            sweep.X = [0, 100, 200]
            policies = { a = {}, b = {}, c = { v = 0 } }
            outcomes.area = 'total(X)'
            """;
        const string Model = """
            states.X = 0
            controls = { u = { min = 0, max = 99 }, v = { min = 0, max = 99 } }
            flows.gain = { to = 'X', rate = 'u + 2 * v' }
            """;
        var experiment = sandbox.Read(Job, Model).Experiment;
        var policies = experiment.Policies.Select(policy =>
            policy.Name == "b" ? policy : policy with { Optimization = Optimization.Deterministic });
        experiment = experiment with { Policies = [.. policies] };
        using var worker = new Worker(new CpuDevice(1));

        double[] schedules = [.. Enumerable.Range(1, 18).Select(i => (double)i)];
        PilotResult[] found = new AccuracyPilot(experiment).Run(new(0, 3), [0, 2], schedules, worker);

        double[] expected =
            [Area(0, 1 + 4, 3 + 8), 0, Area(0, 5, 6), Area(200, 13 + 28, 15 + 32), 400, Area(200, 17, 18)];
        foreach (var (area, result) in expected.Zip(found)) Near(area, result.Step.Second, 1e-12);

        static double Area(double start, double firstRate, double secondRate) =>
            (2 * start) + (1.5 * firstRate) + (0.5 * secondRate);
    }

    [Fact]
    public void An_event_is_late_by_the_first_power_of_the_step_even_under_rk4()
    {
        // X passes 100·exp(0.5·1.01) at 1.01, which steps of 0.1 and 0.05 see at 1.1 and 1.05.
        const string Job = "time.end = 2\noutcomes = { x = 'first(X > 100 * exp(0.505))', never = 'first(X < 0)' }";
        var results = sandbox.Run(Job, Growth);

        Near(0.1, Accuracy(results)["step_bias"], 1e-12);
        Row never = Accuracy(results, "never");
        Assert.All(OutcomeAccuracy.Schema.Columns.Skip(3), column => Assert.True(double.IsNaN(never[column.Name])));
        Assert.Contains("biases x", Assert.Single(results.Record.Warnings));
    }

    [Theory]
    [InlineData("")]
    [InlineData("noise.r = 1e-4\nensemble.paths = 64")]
    public void An_event_that_comes_at_only_one_of_the_steps_is_reported(string noise)
    {
        var results = sandbox.Run(Euler + $"time.end = 2\noutcomes.x = 'first(X > 267)'\n{noise}", Growth);

        Assert.True(double.IsNaN(Accuracy(results)["step_bias"]));
        Assert.Contains("only one of the steps", Assert.Single(results.Record.Warnings));
    }

    [Fact]
    public void A_pilot_in_which_no_answer_changed_claims_no_certainty()
    {
        // Additive noise ends both steps in the same place.
        var results = sandbox.Run(
            "time.end = 1\nnoise.r = 1\noutcomes.x = 'final(X > 101)'",
            "states.X = 100\nparameters.r = 1\nflows.birth = { to = 'X', rate = 'r' }");

        Assert.Equal((0, 2.0 / 64), (Accuracy(results)["step_bias"], Accuracy(results)["step_bias_se"]));
    }

    [Fact]
    public void Each_mean_is_over_the_paths_that_have_a_value()
    {
        Assert.Equal(
            new(2, 1, Math.Sqrt(1.0 / 3), 3, 3),
            MeanPair.Of([1, 2, 3], [1, 1, 1]),
            (a, b) => Math.Abs(a.Se - b.Se) < 1e-15 && a with { Se = 0 } == b with { Se = 0 });

        // On separate paths the two variances add: 2 / 2 and 8 / 2.
        const double Failed = double.NaN, Never = double.PositiveInfinity;
        MeanPair apart = MeanPair.Of([1, 3, Failed, Never], [Never, Failed, 10, 14]);
        Assert.Equal(new(2, 12, Math.Sqrt(5), 2, 2), apart);
    }

    [Fact]
    public void Uncertain_inputs_are_the_same_at_both_steps()
    {
        Row row = Accuracy(sandbox.Run(ToDay2 + Euler + "uncertainty.inputs.X = { uniform = [50, 150] }", Growth));

        WithinSamplingError(2 * (EulerMean(0.5, 0.1) - EulerMean(0.5, 0.05)), row["step_bias"], row["step_bias_se"]);
        Assert.InRange(row["step_bias_se"], 0.1, 0.4);
    }

    [Fact]
    public void Tau_leap_has_no_step_bias_and_says_so()
    {
        sandbox.Read(ToDay2 + "ensemble.scheme = 'tau-leap'", Growth);

        string output = sandbox.Cli("run", "job.toml", "--out", "out").Expect(0).Output;
        Assert.Contains("not estimated under tau-leap", output);
        string table = sandbox.PathOf("out", "accuracy.parquet");
        Assert.Equal([1L, 0L], Query($"select count(sampling_error), count(step_bias) from '{table}'")[0]);
    }

    [Theory]
    [InlineData(5e7, false)]
    [InlineData(1e8, true)]
    public void A_step_that_cannot_be_halved_is_said_to_go_unchecked(double end, bool isUnchecked)
    {
        var job = sandbox.Read($"time = {{ end = {end}, record = {end} }}\noutcomes.x = 'final(X)'", Growth);

        Assert.Equal(isUnchecked, job.Notices.Any(notice => notice.Message.Contains("not estimated")));
        Assert.Equal(isUnchecked, !new AccuracyPilot(job.Experiment).Plan.ChecksStep);
    }

    [Fact]
    public void A_job_without_outcomes_has_no_table() =>
        Assert.DoesNotContain("accuracy", sandbox.Run("time.end = 1", Growth).Record.Tables);

    private static double EulerMean(double r, double step) => 100 * Math.Pow(1 + (r * step), Math.Round(2 / step));

    private static Row Accuracy(ResultFolder results, string outcome = "x") =>
        results.Read("accuracy").Single(row => row.Text("outcome") == outcome);
}
