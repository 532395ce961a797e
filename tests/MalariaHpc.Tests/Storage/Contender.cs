using MalariaHpc.Engine.Cpu;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Jobs;
using MalariaHpc.Jobs.Running;
using MalariaHpc.Report;
using MalariaHpc.Storage.Folders;

namespace MalariaHpc.Tests.Storage;

/// <summary>
/// A tiny job that is run as the program runs it, with a log and a report, and what it leaves when it is alone.
/// </summary>
internal sealed class Contender
{
    private static readonly CpuDevice Device = new(1);

    private readonly ResultFolder alone;

    public Contender(Sandbox box, string name, string keys)
    {
        string model = $"states.X = 1\nparameters.k = 1\nflows.{name} = {{ from = 'X', rate = 'k * X' }}";
        string job = $"model = 'model.toml'\ntime = {{ end = 1, step = 0.25 }}\n{keys}";
        box.Write($"{name}/model.toml", model);
        Job = JobReader.Read(box.Write($"{name}/{name}.toml", job));
        Assert.True(Run(box.PathOf(name, "alone")));
        alone = ResultFolder.Open(box.PathOf(name, "alone"));
    }

    public Job Job { get; }

    public string LogLine => $"{{\"@t\":\"{Job.Identity}\"}}\n";

    /// <summary>False if it was refused.</summary>
    public bool Run(string path, bool overwrite = true, Shard? shard = null)
    {
        try
        {
            var claim = new FolderClaim(path, Job, overwrite) { AlsoWrites = [ResultFolder.ReportName] };
            ResultFolder folder = claim.Take();
            using LogFile log = folder.Record.IsFinished ? null : LogFile.Open(folder, shard, LogLine);
            var settings = new RunSettings
            {
                Shard = shard,
                Decorate = (finished, writer) => ReportWriter.Write(finished, writer, default),
                OnWarning = Assert.Fail,
            };
            JobRunner.Run(Job, folder, [Device], settings, default);
            log?.Append(LogLine);
            return true;
        }
        catch (InputException)
        {
            return false;
        }
    }

    /// <summary>The folder holds all that this job leaves when it is alone, and nothing else.</summary>
    public void HasWhole(string path)
    {
        var folder = ResultFolder.OpenFinished(path);
        Assert.Equal(Job.Identity, folder.ReadJob().Identity);
        Assert.Equal(Job.Identity, folder.Record.Identity);
        Assert.Equal(Entries(alone), Entries(folder));
        SameResults(alone, folder);
        foreach (string figure in Entries(alone).Where(name => name.EndsWith(".svg")))
            Assert.Equal(File.ReadAllText(alone.PathOf(figure)), File.ReadAllText(folder.PathOf(figure)));
        Assert.Contains($"<h1>{alone.Record.Name}</h1>", File.ReadAllText(folder.PathOf("report.html")));
        foreach (string log in Directory.GetFiles(path, "*.log", SearchOption.AllDirectories))
            Assert.All(File.ReadLines(log), line => Assert.Contains(Job.Identity, line));
    }

    private static string[] Entries(ResultFolder folder) =>
    [
        .. Directory.GetFileSystemEntries(folder.Path, "*", SearchOption.AllDirectories)
            .Select(path => Path.GetRelativePath(folder.Path, path))
            .Where(name => !name.StartsWith("run.logs"))
            .Order(),
    ];
}
