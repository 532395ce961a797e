using MalariaHpc.Engine.Cpu;
using MalariaHpc.Jobs;

namespace MalariaHpc.Tests.Engine.Ensembles;

public sealed class EnsembleTests : IDisposable
{
    private const string Tank = """
        states.x = 10
        parameters = { k = 1, twice = "2 * k" }
        controls.u = { min = 0.5, max = 4 }
        terms.half = "x / 2"
        flows.fill = { to = "x", rate = "twice * u" }
        cost = { running = "u", terminal = "x" }
        """;

    private readonly Sandbox sandbox = new();

    public void Dispose() => sandbox.Dispose();

    [Theory]
    [InlineData(37, "double")]
    [InlineData(20_001, "single")]
    [InlineData(17_000, "double")]
    public void Results_are_the_same_for_any_thread_count_and_vector_width(int paths, string precision)
    {
        string[] ensemble = [$"ensemble.paths={paths}", $"ensemble.precision={precision}"];
        string[] smaller = ["time.end=3", "sweep.b=[0.3, 0.7]", "sweep.gamma_h=[0.25]", "initial.I_h=2"];
        var job = JobReader.Read(Repository.Job("sweep"), [.. ensemble, .. smaller]);
        var expected = sandbox.Run(job, new CpuDevice(1));
        foreach (int threads in (int[])[2, 7]) SameResults(expected, sandbox.Run(job, new CpuDevice(threads)));
        foreach (int width in Instructions.Widths.Skip(1))
            SameResults(expected, sandbox.Run(job, new CpuDevice(2, width)));
    }

    /// <summary>
    /// Scalar code takes no shortcut, so this holds the shortcut to the full step while states shrink through the
    /// threshold to zero.
    /// </summary>
    [Theory]
    [InlineData("double", 3000)]
    [InlineData("single", 600)]
    public void Results_are_the_same_for_any_vector_width_as_compartments_empty(string precision, int end)
    {
        const string Chain = """
            states = { A = 1, B = 2 }
            parameters = { k = 0.3, m = 0.4 }
            flows = { f = { from = 'A', to = 'B', rate = 'k * A' }, g = { from = 'B', rate = 'm * B' } }
            """;
        var job = sandbox.Read($$"""
            time = { end = {{end}}, step = 0.5, record = 10 }
            noise = { k = 0.1, m = 0.05 }
            ensemble = { paths = 70, precision = '{{precision}}' }
            """, Chain);
        var expected = sandbox.Run(job, new CpuDevice(1, vectorBits: 32));
        Assert.Equal(0, expected.Series("B", end)["max"]);
        foreach (int width in Instructions.Widths.SkipLast(1))
            SameResults(expected, sandbox.Run(job, new CpuDevice(1, width)));
    }

    [Fact]
    public void The_first_sweep_key_changes_slowest_and_the_policy_fastest()
    {
        var results = sandbox.Run("""
            time.end = 1
            outcomes.x = "final(x)"
            [sweep]
            k = { from = 1, to = 100, count = 3, log = true }
            x = [0, 1000]
            u = [1, 2]
            [policies.swept]
            [policies.own]
            u = 3
            """, Tank);

        var expected =
            from k in (double[])[1, 10, 100]
            from x in (double[])[0, 1000]
            from u in (double[])[1, 2]
            from policy in (string[])["swept", "own"]
            select (policy, k, x, u);
        Assert.Equal(expected, results.Read("scenarios").Select(row => (row.Policy, row["k"], row["x"], row["u"])));
        foreach (var (scenario, (policy, k, x, u)) in expected.Index())
            Near(x + (2 * k * (policy == "own" ? 3 : u)), results.Outcome("x", scenario)["mean"], 1e-13);
    }

    [Fact]
    public void A_point_of_a_sweep_has_the_paths_of_the_same_job_alone()
    {
        const string Job = "model = 'bednets'\ntime.end = 5\nensemble.paths = 11\n";
        var swept = sandbox.Run(Job + "sweep = { b = [0.2, 0.5], noise.beta_max = [0.01, 0.03] }");
        var alone = sandbox.Run(Job + "parameters.b = 0.5\nnoise.beta_max = 0.01");
        Assert.Equal(0.01, swept.Read("scenarios").ElementAt(2)["noise.beta_max"]);
        foreach (string column in (string[])["mean", "min", "q25"])
            Near(alone.Series("I_h", 5)[column], swept.Series("I_h", 5, scenario: 2)[column], 1e-13);
    }

    [Fact]
    public void Outcomes_and_series_mean_what_the_manual_says()
    {
        var results = sandbox.Run("""
            time = { end = 2.5, record = 1 }
            ensemble.scheme = "euler-maruyama"
            policies.p.u = "if(t < 1, 100, -100)"
            output.series = ["fill", "half", "u"]
            [outcomes]
            moved = "total(fill)"
            left_sum = "total(t)"
            at_start = "peak(-x) + first(x > 0)"
            at_end = "peak(x) * k"
            crossing = "first(x > 12.5)"
            never = "first(x < 0) + 1"
            in_time = "first(x < 0) < 2"
            undefined = "log(-final(x))"
            """, Tank);

        (string Outcome, double Mean)[] expected =
        [
            ("moved", 9.5), ("left_sum", 3), ("at_start", -10), ("at_end", 19.5),
            ("crossing", 0.4), ("in_time", 0), ("cost", 4.75 + 19.5),
        ];
        foreach (var (outcome, mean) in expected) Assert.Equal(mean, results.Outcome(outcome)["mean"], 1e-12);
        Assert.Equal((1, 0), (results.Outcome("never")["missing"], results.Outcome("never")["failed"]));
        Assert.Equal((0, 1), (results.Outcome("undefined")["missing"], results.Outcome("undefined")["failed"]));
        Assert.Contains(results.Record.Warnings, warning => warning.StartsWith("undefined is not finite"));

        double[] times = [0, 1, 2, 2.5];
        IEnumerable<double> filled = times.Select(time => Math.Round(results.Series("fill", time)["mean"], 12));
        Assert.Equal([double.NaN, 8, 1, 0.5], filled);
        Assert.Equal([4, 0.5, 0.5, 0.5], times.Select(time => results.Series("u", time)["mean"]));
        Assert.Equal(9, results.Series("half", 1)["mean"], 1e-12);
    }

    [Fact]
    public void A_control_left_out_takes_its_bound_nearest_to_zero() =>
        Near(11, sandbox.Run("time.end = 1", Tank).Series("x", 1)["mean"], 1e-14);

    [Fact]
    public void DuckDB_reads_every_file_and_finds_the_same_statistics_in_the_kept_paths()
    {
        string[] changes =
        [
            "ensemble.paths=40", "output.paths=40", "output.quantiles=[0.5, 0.07, 0.025]",
            "time.end=10", "sweep.b=[0.25, 0.7]",
        ];
        var results = sandbox.Run(JobReader.Read(Repository.Job("sweep"), changes));
        string File(string table) => $"'{results.TablePath(table)}'";
        string Columns(string table) =>
            string.Join(" ", Query($"describe select * from {File(table)}").Select(column => $"{column[0]}:{column[1]}"));
        object Count(string table, string condition) =>
            Query($"select count(*) from {File(table)} where {condition}")[0][0];

        const string First = "scenario:INTEGER policy:VARCHAR";
        const string Statistics = "count:BIGINT missing:BIGINT failed:BIGINT "
            + "mean:DOUBLE sd:DOUBLE se:DOUBLE min:DOUBLE max:DOUBLE q2_5:DOUBLE q7:DOUBLE q50:DOUBLE";
        Assert.Equal($"{First} b:DOUBLE gamma_h:DOUBLE", Columns("scenarios"));
        Assert.Equal($"{First} time:DOUBLE variable:VARCHAR {Statistics}", Columns("series"));
        Assert.Equal($"{First} outcome:VARCHAR {Statistics}", Columns("outcomes"));
        Assert.Equal($"{First} path:BIGINT time:DOUBLE variable:VARCHAR value:DOUBLE", Columns("paths"));
        const string Shares = "share_lower:DOUBLE share_equal:DOUBLE";
        Assert.Equal($"{First} baseline:VARCHAR outcome:VARCHAR {Statistics} {Shares}", Columns("comparisons"));
        foreach (string table in results.Record.Tables)
        {
            int[] scenarios = [.. Query($"select scenario from {File(table)}").Select(row => (int)row[0])];
            Assert.Equal(results.Read(table).Select(row => row.Scenario).Order(), scenarios);
        }

        Assert.Equal(6L, Count("scenarios", "gamma_h = 0.15"));
        Assert.Equal(30L, Count("series", "mean is null and variable = 'infection' and time = 0"));
        Assert.Equal(0L, Count("outcomes", "isnan(mean) or isnan(sd) or isnan(q50)"));
        var agreement = Query($"""
            select count(*),
              max(greatest(abs(s.mean - p.mean), abs(s.sd - p.sd), abs(s.q7 - p.q7), abs(s.max - p.max)) / (1 + abs(p.mean)))
            from {File("series")} s join (
                select scenario, time, variable,
                  avg(value) mean, stddev_samp(value) sd, quantile_cont(value, 0.07) q7, max(value) max
                from {File("paths")} group by all
            ) p using (scenario, time, variable)
            """)[0];
        Assert.Equal(30L * 11 * 4, agreement[0]);
        Assert.InRange((double)agreement[1], 0, 1e-12);
    }

    [Fact]
    public void Twenty_thousand_scenarios_of_one_path_come_out_in_order()
    {
        var results = sandbox.Run("""
            time = { end = 1, step = 0.25, record = 0.25 }
            sweep.k = { from = 1, to = 20000, count = 20000 }
            """, Tank);
        var atEnd = results.Read("series").Where(row => row["time"] == 1).Select(row => Math.Round(row["mean"], 8));
        Assert.Equal(Enumerable.Range(1, 20_000).Select(k => 10.0 + k), atEnd);
    }

    [Fact]
    public void A_model_too_large_for_one_method_gives_what_its_parts_give_alone()
    {
        string Patches(int count) => string.Concat(Enumerable.Range(0, count).Select(i => $$"""
            states.S{{i}} = 50
            states.I{{i}} = 2
            flows.infect{{i}} = { from = "S{{i}}", to = "I{{i}}", rate = "beta * S{{i}} * I{{i}} / (S{{i}} + I{{i}})" }
            flows.cure{{i}} = { from = "I{{i}}", to = "S{{i}}", rate = "0.3 * I{{i}}" }

            """)) + "parameters.beta = 0.5";

        foreach (string job in (string[])["time.end = 5", "time.end = 5\nnoise.beta = 2\nensemble.paths = 50"])
        {
            double alone = sandbox.Run(job, Patches(1)).Series("I0", 5)["mean"];
            double amongMany = sandbox.Run(job, Patches(120)).Series("I119", 5)["mean"];
            Near(alone, amongMany, 1e-12);
        }
    }
}
