using MalariaHpc.Jobs;
using MalariaHpc.Jobs.Running;
using MalariaHpc.Storage.Folders;

namespace MalariaHpc.Tests.Jobs;

public sealed class TableInputTests : IDisposable
{
    private const string Tank = """
        [states]
        X = 0
        [parameters]
        rain = { value = 1, min = 0 }
        [controls]
        u = { min = 0, max = 1 }
        [flows]
        fill = { to = "X", rate = "rain + u" }
        """;

    private readonly Sandbox sandbox = new();

    public void Dispose() => sandbox.Dispose();

    [Theory]
    [InlineData("", 2, 3, 190 + 10 + 30)]
    [InlineData(", interpolation = \"hold\"", 2, 2, 190 + 10 + 20)]
    public void A_parameter_follows_its_table_and_keeps_the_nearest_value_outside(
        string keys, double atStart, double between, double total)
    {
        const string Job = "[time]\nend = 62.5\nstep = 0.5\n[parameters]\nrain";
        ResultFolder folder = Run("t,rain\n5,2\n15,4\n10,NA\n", Job, keys);
        Assert.Equal(atStart, folder.Series("rain", 0)["mean"]);
        Assert.Equal(between, folder.Series("rain", 10)["mean"]);
        Assert.Equal(4, folder.Series("rain", 60)["mean"]);
        Near(total, folder.Series("X", 62.5)["mean"], 1e-12);
        Assert.Contains(folder.Record.Warnings, warning => warning.Contains("keeps its nearest value"));
        Assert.Contains(folder.Record.Warnings, warning => warning.Contains("1 missing value"));
    }

    [Fact]
    public void A_year_of_months_repeats_by_the_calendar()
    {
        const string Job = "[time]\nend = 7305\nstep = 1\n[parameters]\nrain";
        string months = string.Concat(Enumerable.Range(1, 12).Select(month => $"2020-{month:00},{month}\n"));
        ResultFolder folder = Run("month,rain\n" + months, Job, ", origin = 2011-01-01, outside = \"repeat\"");
        var rain = folder.Read("series").Where(row => row.Text("variable") == "rain");
        Assert.All(rain, row => Assert.Equal(new DateTime(2011, 1, 1).AddDays(row["time"]).Month, row["mean"]));
        Assert.Empty(folder.Record.Warnings);
    }

    [Fact]
    public void Lines_join_the_middles_of_periods()
    {
        const string Weeks = "week,rain\n2024-W01,10\n2024-W02,20\n";
        const string Keys = ", origin = 2024-01-01, interpolation = \"linear\"";
        ResultFolder folder = Run(Weeks, "[time]\nend = 14\n[parameters]\nrain", Keys);
        Assert.Equal(15, folder.Series("rain", 7)["mean"]);
    }

    [Fact]
    public void A_planned_schedule_is_held_and_its_last_entry_lasts()
    {
        ResultFolder folder = Run("day,rain\n0,80%\n30,10%\n", "[time]\nend = 100\n[policies.plan]\nu", "");
        Near(100 + 24 + 7, folder.Series("X", 100)["mean"], 1e-12);
        Assert.Empty(folder.Record.Warnings);
    }

    [Theory]
    [InlineData("t,rain\n0,1\n5,-1\n", "[parameters]\nrain", "t.csv:3:2: row 3 gives rain the value -1")]
    [InlineData("t,rain\n0,80\n", "[policies.plan]\nu", "write 80%")]
    [InlineData("year,rain\n2016,1\n2017,2\n", "[parameters]\nrain", "set parameters.rain.origin")]
    [InlineData("t,rain\n0,NA\n", "[parameters]\nrain", "holds no numbers")]
    public void A_table_that_cannot_serve_is_refused(string table, string key, string message)
    {
        var error = Assert.Throws<InputException>(() => Run(table, $"[time]\nend = 10\n{key}", ""));
        Assert.Contains(message, error.Message);
    }

    [Fact]
    public void The_schedule_of_an_earlier_run_reproduces_its_cost()
    {
        const string Common = "model = \"seirs-sei\"\n[time]\nend = 20\n";
        ResultFolder first = sandbox.Run(Common + """
            [sweep]
            cost_w1 = [1e6, 1e7]
            [policies.best]
            optimize = "deterministic"
            """);
        File.Copy(first.TablePath("controls"), sandbox.PathOf("controls.parquet"));

        ResultFolder replayed = sandbox.Run(Replay(", where = { scenario = 1 }"));
        Near(first.Outcome("cost", 1)["mean"], replayed.Outcome("cost")["mean"], 1e-12);
        Assert.NotEqual(first.Outcome("cost", 0)["mean"], first.Outcome("cost", 1)["mean"]);
        Assert.Empty(replayed.Record.Warnings);
        var error = Assert.Throws<InputException>(() => sandbox.Read(Replay("")));
        Assert.Contains("policies.replay.w1.where = { scenario = ", error.Cause);

        static string Replay(string keys) => Common + $$"""
            [parameters]
            cost_w1 = 1e7
            [policies.replay]
            w1 = { file = "controls.parquet", column = "w1"{{keys}} }
            w2 = { file = "controls.parquet", column = "w2"{{keys}} }
            w3 = { file = "controls.parquet", column = "w3"{{keys}} }

            """;
    }

    [Fact]
    public void The_table_is_part_of_the_job()
    {
        const string Job = "[time]\nend = 1\n[parameters]\nrain = { file = \"in/t.csv\", column = \"rain\" }";
        sandbox.Write("in/t.csv", "t,rain\n0,1\n1,2\n");
        ResultFolder folder = sandbox.Run(Job, Tank);
        sandbox.Write("in/t.csv", "t,rain\n0,1\n1,3\n");
        Job changed = sandbox.Read(Job, Tank);
        Assert.NotEqual(folder.Record.Identity, changed.Identity);
        Assert.Equal(folder.Record.Identity, folder.ReadJob().Identity);
    }

    private ResultFolder Run(string table, string jobUpToKey, string keys)
    {
        sandbox.Write("t.csv", table);
        string job = $$"""
            {{jobUpToKey}} = { file = "t.csv", column = "rain"{{keys}} }
            [output]
            series = ["X", "rain"]
            """;
        return sandbox.Run(job, Tank);
    }
}
