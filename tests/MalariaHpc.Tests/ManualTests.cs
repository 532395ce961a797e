using System.Text.RegularExpressions;
using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Jobs;
using MalariaHpc.Language.Models;

namespace MalariaHpc.Tests;

/// <summary>What the manual and jobs/ show must work.</summary>
public sealed class ManualTests : IDisposable
{
    private readonly Sandbox sandbox = new();

    public static TheoryData<string> JobNames =>
        [.. Directory.GetFiles(Repository.PathOf("jobs"), "*.toml").Select(Path.GetFileNameWithoutExtension).Order()];

    private static IEnumerable<string> Pages =>
        Directory.GetFiles(Repository.PathOf("docs"), "*.md").Append(Repository.PathOf("README.md"));

    public void Dispose() => sandbox.Dispose();

    [Theory]
    [MemberData(nameof(JobNames))]
    public void Every_shipped_job_runs_at_a_small_size(string name)
    {
        string text = File.ReadAllText(Repository.Job(name));
        List<string> overrides = ["ensemble.paths=64"];
        if (text.Contains("[sensitivity]")) overrides.Add("sensitivity.samples=64");
        var results = sandbox.Run(JobReader.Read(Repository.Job(name), overrides));
        Assert.Equal("complete", results.Record.Status);
        Assert.All(results.Read("diagnostics"), row => Assert.Equal(0, row["failed_paths"]));
        Assert.Equal(results.Record.Scenarios, results.Read("scenarios").Count());
    }

    [Fact]
    public void Every_job_and_model_in_the_manual_is_valid()
    {
        IEnumerable<string> pages = Pages.Where(page => !page.EndsWith("tutorial.md"));
        string[] blocks = [.. pages.SelectMany(page => Blocks(page, "toml"))];
        string[] jobs = [.. blocks.Where(block => block.StartsWith("model ="))];
        string[] models = [.. blocks.Where(block => block.Contains("[states]"))];
        Assert.NotEmpty(jobs);
        Assert.NotEmpty(models);
        string path = Repository.PathOf("jobs", "snippet.toml");
        Assert.All(jobs, job => Assert.True(JobReader.Parse(job, path).Outline.Units > 0));
        foreach (string model in models)
            Assert.NotEmpty(ValueChecks.Checked(ModelReader.Read(model, "snippet.toml")).Flows);
    }

    [Fact]
    public void The_tutorial_works_as_written()
    {
        string page = Repository.PathOf("docs", "tutorial.md");
        const string SavedFile = @"Save this as `(\S+)`:\s+```toml\n(.*?)```";
        foreach (Match file in Regex.Matches(File.ReadAllText(page), SavedFile, RegexOptions.Singleline))
            sandbox.Write(file.Groups[1].Value, file.Groups[2].Value.Replace("paths = 4096", "paths = 64"));

        var commands = Blocks(page, "sh").SelectMany(block => block.Split('\n', StringSplitOptions.RemoveEmptyEntries));
        string output = "";
        foreach (string command in commands) output += sandbox.Cli(ArgumentsOf(command)).Expect(0).Output;
        Assert.Contains("1.732", output);

        string[] files =
        [
            "spraying/report.html", "spraying/controls.parquet", "drivers/sensitivity.parquet",
            "mosquitoes/report.html",
        ];
        Assert.All(files, file => Assert.True(File.Exists(sandbox.PathOf("results", file)), file));
        Assert.NotEmpty(Directory.GetFiles(sandbox.PathOf("results", "spraying", "figures"), "*.svg"));
    }

    [Fact]
    public void The_query_in_the_manual_finds_its_rows()
    {
        var results = sandbox.Run(JobReader.Read(Repository.Job("sweep"), "ensemble.paths=8"));
        string sql = Blocks(Repository.PathOf("docs", "results.md"), "sql").Single();
        Assert.Equal(105, Query(sql.Replace("results/sweep", results.Path)).Count);
    }

    [Fact]
    public void Every_link_in_the_manual_leads_somewhere()
    {
        var links = Pages.SelectMany(LocalLinks, (page, link) => (page, link)).ToList();
        Assert.NotEmpty(links);
        foreach (var (page, link) in links)
        {
            string file = link.Groups["file"].Value;
            string anchor = link.Groups["anchor"].Value;
            string target = file.Length == 0 ? page : Path.Combine(Path.GetDirectoryName(page), file);
            Assert.True(Path.Exists(target), $"{page}: {link.Value}");
            if (anchor.Length == 0) continue;
            var headings = File.ReadLines(target).Where(line => line.StartsWith('#'));
            Assert.True(headings.Select(AnchorOf).Contains(anchor), $"{page}: {link.Value}");
        }
    }

    private static IEnumerable<Match> LocalLinks(string page) =>
        Regex.Matches(File.ReadAllText(page), @"\]\((?!https?:)(?<file>[^)#\s]*)#?(?<anchor>[^)\s]*)\)");

    private static string AnchorOf(string heading) =>
        Regex.Replace(heading.TrimStart('#', ' ').ToLowerInvariant(), @"[^\w -]", "").Replace(' ', '-');

    /// <summary>The words of a shell command after the program's name.</summary>
    private static string[] ArgumentsOf(string command) =>
        [.. Regex.Matches(command, @"'[^']*'|\S+").Skip(1).Select(word => word.Value.Trim('\''))];

    private static IEnumerable<string> Blocks(string page, string language) =>
        Regex.Matches(File.ReadAllText(page), $"```{language}\n(.*?)```", RegexOptions.Singleline)
            .Select(block => block.Groups[1].Value);
}
