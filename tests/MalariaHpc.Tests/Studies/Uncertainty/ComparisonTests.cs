using MalariaHpc.Storage.Folders;

namespace MalariaHpc.Tests.Studies.Uncertainty;

/// <summary>comparisons.parquet against DuckDB, working on the single paths of the same run.</summary>
public sealed class ComparisonTests : IDisposable
{
    private const string Job = """
        model = "bednets"
        time = { end = 8, step = 0.5, record = 0.5 }
        noise.beta_max = 0.05
        sweep.b = [0.3, 0.6]
        uncertainty.inputs.gamma_h = { uniform = [0.1, 0.4] }
        policies = { none = {}, some = { u = 0.2 }, late = { u = "if(I_h > 200, 0.8, 0)" } }
        outcomes = { infected = "final(I_h)", cleared = "first(I_h < 150)" }
        """;

    private static readonly string[] Columns =
        ["count", "missing", "mean", "sd", "se", "min", "max", "q2_5", "q50", "share_lower", "share_equal"];

    private readonly Sandbox sandbox = new();

    public void Dispose() => sandbox.Dispose();

    [Theory]
    [InlineData("sobol")]
    [InlineData("random")]
    public void Every_column_matches_a_direct_computation(string design)
    {
        string[] overrides =
            [$"uncertainty.design={design}", "ensemble.paths=320", "output.paths=320", "output.series=['I_h']"];
        ResultFolder results = sandbox.Run(Job, null, overrides);

        string standardError = design == "random" ? "stddev_samp(d) / sqrt(count(d))" : "any_value(se)";
        var direct = Query($"""
            with wide as (
                select scenario, path, arg_max(value, time) as infected,
                    coalesce(min(time) filter (value < 150), 'infinity'::double) as cleared
                from '{results.TablePath("paths")}' group by all),
            outcome as (unpivot wide on infected, cleared into name outcome value y),
            paired as (
                select o.scenario, o.outcome, o.path, o.y < base.y as lower, o.y = base.y as equal,
                    case when isfinite(o.y - base.y) then o.y - base.y end as d
                from outcome o join outcome base
                    on base.scenario = o.scenario - o.scenario % 3 and base.path = o.path and base.outcome = o.outcome
                where o.scenario % 3 > 0),
            centred as (select *, d - avg(d) over (partition by scenario, outcome) as e from paired),
            replicates as (
                select scenario, outcome, sum(e) as e, count(e) as n
                from centred group by scenario, outcome, path % 32),
            spread as (
                select scenario, outcome, sqrt(sum(e * e) * count(e) / (count(e) - 1)) / sum(n) as se
                from replicates group by all)
            select scenario, outcome, count(d), count(*) - count(d), avg(d), stddev_samp(d), {standardError},
                min(d), max(d), quantile_cont(d, 0.025), quantile_cont(d, 0.5), avg(lower::double), avg(equal::double)
            from paired join spread using (scenario, outcome) group by scenario, outcome
            """);

        var rows = results.Read("comparisons").ToList();
        Assert.Equal(8, direct.Count);
        foreach (object[] expected in direct)
        {
            var (scenario, outcome) = ((int)expected[0], (string)expected[1]);
            var row = rows.Single(row => row.Scenario == scenario && row.Text("outcome") == outcome);
            Assert.Equal("none", row.Text("baseline"));
            foreach (var (column, value) in Columns.Zip(expected[2..]))
                Assert.Equal(Convert.ToDouble(value), row[column], 1e-10);
        }

        // The job must show the hard cases: events that came under one policy only, and ties.
        string[] hardCases = ["missing", "count", "share_lower", "share_equal"];
        Assert.Contains(rows, row => hardCases.All(column => row[column] > 0));
    }

    [Fact]
    public void A_streamed_ensemble_matches_its_paths()
    {
        const int Paths = 20_000;
        var job = sandbox.Read(Job, null, $"ensemble.paths={Paths}", "output.series=[]");
        var rows = sandbox.Run(job).Read("comparisons");
        var row = rows.Single(row => row.Scenario == 5 && row.Text("outcome") == "cleared");

        double[] baseline = job.Experiment.OutcomesByPath(0, Paths, point: 1)[1];
        double[] late = job.Experiment.OutcomesByPath(0, Paths, point: 1, policy: 2)[1];
        double[] differences = [.. late.Zip(baseline, (a, b) => a - b).Where(double.IsFinite)];
        Assert.False(job.Experiment.IsExact);
        Assert.Equal((differences.Length, Paths - differences.Length), (row["count"], row["missing"]));
        Near(differences.Average(), row["mean"], 1e-12);
        Near(late.Zip(baseline).Average(pair => pair.First < pair.Second ? 1 : 0), row["share_lower"], 1e-12);
        Near(late.Zip(baseline).Average(pair => pair.First == pair.Second ? 1 : 0), row["share_equal"], 1e-12);
    }
}
