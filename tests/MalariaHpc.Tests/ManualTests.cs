using System.Text.RegularExpressions;
using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Jobs;
using MalariaHpc.Language.Models;

namespace MalariaHpc.Tests;

/// <summary>What the manual and jobs/ show must work.</summary>
public sealed class ManualTests : IDisposable
{
    private readonly Sandbox sandbox = new();

    public static TheoryData<string> JobNames => [.. Directory.GetFiles(Repository.PathOf("jobs"), "*.toml").Select(Path.GetFileNameWithoutExtension).Order()];

    private static IEnumerable<string> Pages => Directory.GetFiles(Repository.PathOf("docs"), "*.md").Append(Repository.PathOf("README.md"));

    public void Dispose() => sandbox.Dispose();

    [Theory]
    [MemberData(nameof(JobNames))]
    public void Every_shipped_job_runs_at_a_small_size(string name)
    {
        string text = File.ReadAllText(Repository.Job(name));
        var results = sandbox.Run(JobReader.Read(Repository.Job(name), text.Contains("[sensitivity]") ? ["ensemble.paths=64", "sensitivity.samples=64"] : ["ensemble.paths=64"]));
        Assert.Equal("complete", results.Record.Status);
        Assert.All(results.Read("diagnostics"), row => Assert.Equal(0, row["failed_paths"]));
        Assert.Equal(results.Record.Scenarios, results.Read("scenarios").Count());
    }

    [Fact]
    public void Every_job_and_model_in_the_manual_is_valid()
    {
        string[] blocks = [.. Pages.Where(page => !page.EndsWith("tutorial.md")).SelectMany(page => Blocks(page, "toml"))];
        string[] jobs = [.. blocks.Where(block => block.StartsWith("model ="))], models = [.. blocks.Where(block => block.Contains("[states]"))];
        Assert.NotEmpty(jobs);
        Assert.NotEmpty(models);
        Assert.All(jobs, job => Assert.True(JobReader.Parse(job, Repository.PathOf("jobs", "snippet.toml")).Outline.Units > 0));
        Assert.All(models, model => Assert.NotEmpty(ValueChecks.Checked(ModelReader.Read(model, "snippet.toml")).Flows));
    }

    [Fact]
    public void The_tutorial_works_as_written()
    {
        string page = Repository.PathOf("docs", "tutorial.md");
        foreach (Match file in Regex.Matches(File.ReadAllText(page), @"Save this as `(\S+)`:\s+```toml\n(.*?)```", RegexOptions.Singleline))
            sandbox.Write(file.Groups[1].Value, file.Groups[2].Value.Replace("paths = 4096", "paths = 64"));

        string output = string.Concat(Blocks(page, "sh").SelectMany(block => block.Split('\n', StringSplitOptions.RemoveEmptyEntries))
            .Select(line => sandbox.Cli([.. Regex.Matches(line, @"'[^']*'|\S+").Skip(1).Select(word => word.Value.Trim('\''))]).Expect(0).Output));
        Assert.Contains("1.732", output);
        Assert.All((string[])["spraying/report.html", "spraying/controls.parquet", "drivers/sensitivity.parquet", "mosquitoes/report.html"], file => Assert.True(File.Exists(sandbox.PathOf("results", file)), file));
        Assert.NotEmpty(Directory.GetFiles(sandbox.PathOf("results", "spraying", "figures"), "*.svg"));
    }

    [Fact]
    public void The_query_in_the_manual_finds_its_rows()
    {
        var results = sandbox.Run(JobReader.Read(Repository.Job("sweep"), "ensemble.paths=8"));
        Assert.Equal(105, Query(Blocks(Repository.PathOf("docs", "results.md"), "sql").Single().Replace("results/sweep", results.Path)).Count);
    }

    [Fact]
    public void Every_link_in_the_manual_leads_somewhere()
    {
        var links = Pages.SelectMany(page => Regex.Matches(File.ReadAllText(page), @"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)"), (page, link) => (page, link)).ToList();
        Assert.NotEmpty(links);
        foreach (var (page, link) in links)
        {
            string target = link.Groups[1].Length == 0 ? page : Path.Combine(Path.GetDirectoryName(page), link.Groups[1].Value);
            Assert.True(Path.Exists(target), $"{page}: {link.Value}");
            if (link.Groups[2].Length == 0) continue;
            var anchors = File.ReadLines(target).Where(line => line.StartsWith('#')).Select(line => Regex.Replace(line.TrimStart('#', ' ').ToLowerInvariant(), @"[^\w -]", "").Replace(' ', '-'));
            Assert.True(anchors.Contains(link.Groups[2].Value), $"{page}: {link.Value}");
        }
    }

    private static IEnumerable<string> Blocks(string page, string language) =>
        Regex.Matches(File.ReadAllText(page), $"```{language}\n(.*?)```", RegexOptions.Singleline).Select(block => block.Groups[1].Value);
}
