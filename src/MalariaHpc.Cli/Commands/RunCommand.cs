using System.CommandLine;
using MalariaHpc.Cli.Backends;
using MalariaHpc.Cli.Terminal;
using MalariaHpc.Engine.Devices;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Jobs;
using MalariaHpc.Jobs.Running;
using MalariaHpc.Language.Text;
using MalariaHpc.Report.Summaries;
using MalariaHpc.Storage.Folders;
using static MalariaHpc.Cli.Commands.JobOptions;

namespace MalariaHpc.Cli.Commands;

internal static class RunCommand
{
    private static readonly Option<string> ShardOption = new("--shard") { HelpName = "I/N", Description = "Run only the I-th of N equal shares, counted from 1; 'merge' joins them" };

    public static Command Create()
    {
        var command = new Command("run", "Run a job, or resume it") { JobOptions.Job, Out, Set, Threads, Backend, ShardOption, CheckpointSeconds, Overwrite, NoReport, Quiet };
        command.SetAction(Run);
        return command;
    }

    private static int Run(ParseResult parsed)
    {
        using var signals = new StopSignals();
        Shard? shard = parsed.GetValue(ShardOption) is { } text ? Shard.Parse(text) : null;
        var (threads, interval, quiet) = (ThreadsOf(parsed), CheckpointIntervalOf(parsed), parsed.GetValue(Quiet));
        Job job = ReadJob(parsed);
        JobRunner.CheckMemory(job, threads);
        using var log = new RunLog(quiet);
        IReadOnlyList<IDevice> devices = BackendChoice.Open(parsed.GetRequiredValue(Backend), job.Outline, threads, log.Log, shard?.Count ?? 1);
        try
        {
            string[] files = Conclusion.Files(noReport: parsed.GetValue(NoReport) || shard is not null);
            var claim = new FolderClaim(OutOf(parsed, job), job, parsed.GetValue(Overwrite)) { AlsoWrites = files };
            ResultFolder folder = claim.Take();
            if (folder.Record.IsFinished) return Conclusion.OfFinished(folder, log, quiet);

            Conclusion.TellOfFolder(folder, log);
            log.Log.Information(
                "Running {Job}{Part}: {Size} on {Device}, {Workers}", Printable.Lines(job.Path), shard is null ? "" : $", shard {shard}",
                RunSummary.Size(folder.Record), string.Join("; ", devices.Select(device => device.Name)), devices.Sum(device => device.Workers).Counted("thread"));
            log.Attach(folder, shard);
            foreach (var notice in job.Notices) log.Log.Debug("{Notice}", notice.Message);

            RunSettings settings = Conclusion.Settings(log, parsed.GetValue(NoReport), signals.Token) with { Shard = shard, CheckpointInterval = interval, OnUnsavedWork = signals.SetUnsavedWork };
            ResultFolder result = Conclusion.Logged(log, () =>
                ProgressDisplay.Around(onProgress => JobRunner.Run(job, folder, devices, settings with { OnProgress = onProgress }, signals.Token), log.Log, quiet));
            if (result.Record.IsFinished) return Conclusion.Of(result, log, quiet);
            log.Log.Information("Shard {Shard} is finished. When all are, run: malariahpc merge {Folder}", shard.ToString(), Printable.ShellWord(folder.Path));
            return ExitCode.Done;
        }
        finally
        {
            foreach (IDevice device in devices) device.Dispose();
        }
    }
}
