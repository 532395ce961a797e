using MalariaHpc.Jobs.Running;
using MalariaHpc.Report.Export;
using MalariaHpc.Storage.Folders;

namespace MalariaHpc.Tests.Report.Export;

public sealed class ExportTests
{
    private const string Job = """
        model = "bednets"
        time.end = 5
        noise.beta_max = 0.02
        ensemble.paths = 40
        sweep.b = [0.1, 0.7]
        outcomes = { "негативный" = "-total(infection) / 3e9", never = "first(I_h < 0)" }
        output = { series = ["I_h", "infection"], paths = 2 }
        policies = { none = {}, 'nets, "treated"' = { u = 0.5 } }
        """;

    [Fact]
    public void Another_reader_finds_the_same_rows_in_the_CSV_as_in_the_Parquet()
    {
        using var sandbox = new Sandbox();
        ResultFolder folder = sandbox.Run(Job);
        sandbox.Cli("export", folder.Path).Expect(0);
        Assert.Contains("comparisons", folder.Record.Tables);
        foreach (string table in folder.Record.Tables)
        {
            string parquet = $"'{folder.TablePath(table)}'";
            string csv = folder.PathOf("csv", table + ".csv");
            List<object[]> columns = Query($"describe select * from {parquet}");
            Assert.Equal(string.Join(',', columns.Select(column => column[0])), File.ReadLines(csv).First());
            string types = string.Join(", ", columns.Select(column => $"'{column[1]}'"));
            string fromCsv = $"select * from read_csv('{csv}', header = true, types = [{types}])";
            Assert.Equal(Query($"select * from {parquet}"), Query(fromCsv));
            Assert.Equal([0xEF, 0xBB, 0xBF], File.ReadAllBytes(csv)[..3]);
        }
    }

    [Theory]
    [InlineData("=1+1", "'=1+1")]
    [InlineData("+10% nets", "'+10% nets")]
    [InlineData("-A1", "'-A1")]
    [InlineData(" @SUM(A1)", "' @SUM(A1)")]
    [InlineData("＝1", "'＝1")]
    [InlineData("nets;=1+1", "nets;'=1+1")]
    [InlineData("nets + spray; b=1", "nets + spray; b=1")]
    public void Text_cannot_become_a_formula(string name, string cell)
    {
        using var sandbox = new Sandbox();
        ResultFolder folder = sandbox.Run($"model = \"bednets\"\ntime.end = 1\npolicies.\"{name}\" = {{}}");
        CsvExport.Write(folder, _ => { }, CancellationToken.None);
        Assert.Equal($"0,{cell}", File.ReadLines(folder.PathOf("csv", "scenarios.csv")).Last());
    }

    [Fact]
    public void No_file_is_replaced_and_overwriting_the_run_removes_the_export_but_for_edits()
    {
        using var sandbox = new Sandbox();
        ResultFolder folder = sandbox.Run(Job);
        string series = sandbox.Write(folder.PathOf("csv", "series.csv"), "mine");
        Assert.Contains("series.csv", sandbox.Cli("export", folder.Path).Expect(2).Error);
        Assert.Equal([series], Directory.GetFiles(folder.PathOf("csv")));

        File.Move(series, folder.PathOf("csv", "mine.csv"));
        CsvExport.Write(folder, _ => { }, CancellationToken.None);
        File.WriteAllText(series, "edited");
        CsvExport.Write(folder, _ => { }, CancellationToken.None);
        Assert.Equal("edited", File.ReadAllText(series));

        JobFolder.Claim(folder.Path, sandbox.Read(Job), overwrite: true);
        Assert.Equal([folder.PathOf("csv", "mine.csv"), series], Directory.GetFiles(folder.PathOf("csv")).Order());
        Assert.Contains("not finished", sandbox.Cli("export", folder.Path).Expect(2).Error);
    }
}
