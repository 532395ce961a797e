namespace MalariaHpc.Tests.Report;

public sealed class ReportCommandTests
{
    [Fact]
    public void The_report_comes_with_a_run_or_later_and_replaces_no_file_of_the_users()
    {
        using var sandbox = new Sandbox();
        sandbox.Write("job.toml", "model = \"bednets\"\ntime.end = 5");
        sandbox.Cli("report", ".").Expect(2);
        sandbox.Cli("run", "job.toml", "--out", "out", "--no-report").Expect(0);
        Assert.False(File.Exists(sandbox.PathOf("out", "report.html")));
        Assert.False(Directory.Exists(sandbox.PathOf("out", "figures")));

        string page = sandbox.Write("out/report.html", "my own page");
        string figure = sandbox.Write("out/figures/series.svg", "my own figure");
        Assert.Contains("will not replace it", sandbox.Cli("report", "out").Expect(2).Error);
        Assert.Equal("my own page", File.ReadAllText(page));

        File.Delete(page);
        sandbox.Cli("report", "out").Expect(0);
        string first = File.ReadAllText(page);
        Assert.Contains("figures/series-2.svg", first);
        sandbox.Cli("report", "out").Expect(0);
        Assert.Equal(first, File.ReadAllText(page));

        sandbox.Cli("run", "job.toml", "--out", "out", "--overwrite", "--no-report").Expect(0);
        string[] left = Directory.GetFiles(sandbox.PathOf("out", "figures"));
        Assert.Equal([Path.GetFullPath(figure)], left.Select(Path.GetFullPath));
        Assert.Equal("my own figure", File.ReadAllText(figure));

        Assert.Contains("report.html", sandbox.Cli("run", "job.toml", "--out", "fresh").Expect(0).Output);
        Assert.True(File.Exists(sandbox.PathOf("fresh", "figures", "series.svg")));
    }
}
