using MalariaHpc.Engine.Results;
using MalariaHpc.Jobs;
using MalariaHpc.Jobs.Running;
using MalariaHpc.Storage.Folders;
using MalariaHpc.Tests.Jobs.Running;

namespace MalariaHpc.Tests.Releases;

/// <summary>Folders that the first release wrote. Every later version must open them.</summary>
public sealed class FixtureTests
{
    [Fact]
    public void A_finished_folder_of_format_1_opens_whole()
    {
        using var box = new Sandbox();
        ResultFolder folder = Release.Copy("finished", box);
        Assert.Equal((1, "complete", 6), (folder.Record.Format, folder.Record.Status, folder.Record.Scenarios));
        HashSet<string> usual = ["scenarios", "series", "outcomes", "comparisons", "paths"];
        Assert.Superset(usual, folder.Record.Tables.ToHashSet());
        foreach (string table in folder.Record.Tables)
        {
            var expected = Query($"select * from '{folder.TablePath(table)}'").Select(row => row.Select(TextOrNumber));
            Assert.Equal(expected, folder.Read(table).Select(Cells));
        }

        Assert.Equal(20000, folder.Outcome("cases", scenario: 5)["count"]);
        Exit again = box.Cli("run", folder.JobPath, "--out", folder.Path).Expect(0);
        Assert.Contains("already finished", again.Error);
        Assert.Contains("cases", again.Output);
    }

    [Fact]
    public void A_half_finished_folder_of_format_1_resumes_from_its_checkpoints()
    {
        using var box = new Sandbox();
        ResultFolder folder = Release.Copy("half-finished", box);
        Job job = JobReader.Read(folder.JobPath);
        Near(9 / 18.0, RunStatus.Of(folder).Fraction, 1e-15);
        var device = new WatchedDevice(2);
        ResultFolder claimed = JobFolder.Claim(folder.Path, job, overwrite: false);
        ResultFolder resumed = JobRunner.Run(job, claimed, [device], new() { OnWarning = Assert.Fail }, default);

        // The part holds the first point, and the share two blocks of the second.
        Assert.Equal((2 * 20000) - (2 * 4096), device.EnsemblePaths);
        ResultFolder released = Release.Copy("finished", box);
        foreach (string table in released.Record.Tables)
        {
            var expected = Query($"select * from '{released.TablePath(table)}'");
            Assert.Equal(expected, Query($"select * from '{resumed.TablePath(table)}'"));
        }
    }

    private static object TextOrNumber(object cell) => cell is string ? cell : Convert.ToDouble(cell ?? double.NaN);

    private static IEnumerable<object> Cells(Row row) =>
        row.Rows.Schema.Columns.Select((column, i) => column.Type == ColumnType.Text ? row.Text(i) : (object)row[i]);
}
