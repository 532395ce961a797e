using System.CommandLine;
using MalariaHpc.Cli.Terminal;
using MalariaHpc.Engine.Cpu;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Jobs;
using MalariaHpc.Jobs.Running;
using MalariaHpc.Language.Text;
using MalariaHpc.Report.Summaries;
using MalariaHpc.Storage.Checkpoints;
using MalariaHpc.Storage.Folders;
using static MalariaHpc.Cli.Commands.JobOptions;

namespace MalariaHpc.Cli.Commands;

internal static class MergeCommand
{
    private const int MostListed = 50;

    public static Command Create()
    {
        var command = new Command("merge", "Join the shards of a run into its final files") { Folder, NoReport, Quiet };
        command.SetAction(Merge);
        return command;
    }

    /// <summary>The command that runs a shard of a folder's job.</summary>
    public static string CommandFor(ResultFolder folder, Shard shard)
    {
        string whole = $"malariahpc run {Printable.ShellWord(folder.JobPath)} --out {Printable.ShellWord(folder.Path)}";
        return shard.Count > 1 ? $"{whole} --shard {shard}" : whole;
    }

    private static int Merge(ParseResult parsed)
    {
        using var signals = new StopSignals();
        bool quiet = parsed.GetValue(Quiet);
        using var log = new RunLog(quiet);
        var folder = ResultFolder.Open(FolderOf(parsed));
        if (folder.Record.IsFinished) return Conclusion.OfFinished(folder, log, quiet);

        Job job = folder.ReadJob();
        bool noReport = parsed.GetValue(NoReport);
        bool isCorrected = job.CorrectionsSince(folder.Record.Versions.Numerics).Count > 0;
        if (isCorrected) MemoryCheck.Require(job, CpuDevice.AvailableThreads);
        folder = new FolderClaim(folder.Path, job, overwrite: false) { AlsoWrites = Conclusion.Files(noReport) }.Take();
        if (folder.Record.IsFinished) return Conclusion.OfFinished(folder, log, quiet);

        Conclusion.TellOfFolder(folder, log);
        log.Log.Information("Merging {Folder}", Printable.Lines(folder.Path));
        log.Attach(folder);
        RunSettings settings = Conclusion.Settings(log, noReport, signals.Token);
        ResultFolder result = Conclusion.Logged(log, isCorrected ? Recompute : MergeShards);
        return Conclusion.Of(result, log, quiet);

        ResultFolder Recompute()
        {
            using var device = new CpuDevice(CpuDevice.AvailableThreads);
            return new WatchedRun(log, signals, quiet).Run(job, folder, [device], settings);
        }

        ResultFolder MergeShards()
        {
            try
            {
                return Merger.Merge(folder, job, settings, signals.Token);
            }
            catch (MissingShardsException e)
            {
                throw new FailureException(HowToFinish(folder, e.Shards));
            }
        }
    }

    private static string HowToFinish(ResultFolder folder, IReadOnlyList<Shard> missing)
    {
        string subject = missing.Count.Counted("shard is", "shards are");
        List<string> lines = [$"{subject} not finished. Run, and then merge again:"];
        foreach (Shard shard in missing.Take(MostListed)) lines.Add(CommandFor(folder, shard));
        if (missing.Count > MostListed) lines.Add($"and likewise {string.Join(' ', missing.Skip(MostListed))}");
        return string.Join("\n  ", lines);
    }
}
