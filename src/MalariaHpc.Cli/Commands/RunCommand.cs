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
    private static readonly Option<string> ShardOption = new("--shard")
    {
        HelpName = "I/N",
        Description = "Run only the I-th of N equal shares, counted from 1; 'merge' joins them",
    };

    public static Command Create()
    {
        var command = new Command("run", "Run a job, or resume it")
        {
            JobOptions.Job, Out, Set, Threads, Backend, ShardOption, CheckpointSeconds, Overwrite, NoReport, Quiet,
        };
        command.SetAction(Run);
        return command;
    }

    private static int Run(ParseResult parsed)
    {
        using var signals = new StopSignals();
        Shard? shard = parsed.GetValue(ShardOption) is { } text ? Shard.Parse(text) : null;
        int threads = ThreadsOf(parsed);
        TimeSpan interval = CheckpointIntervalOf(parsed);
        string backend = parsed.GetRequiredValue(Backend);
        bool noReport = parsed.GetValue(NoReport);
        bool quiet = parsed.GetValue(Quiet);
        Job job = ReadJob(parsed);

        MemoryCheck.Require(job, threads);
        using var log = new RunLog(quiet);
        IReadOnlyList<IDevice> devices = BackendChoice.Open(backend, job.Outline, threads, log.Log, shard?.Count ?? 1);
        try
        {
            ResultFolder folder = ClaimFolder(parsed, job, noReport: noReport || shard is not null);
            if (folder.Record.IsFinished) return Conclusion.OfFinished(folder, log, quiet);

            LogStart(log, job, shard, folder, devices);
            RunSettings settings = Conclusion.Settings(log, noReport, signals.Token) with
            {
                Shard = shard,
                CheckpointInterval = interval,
            };
            var watched = new WatchedRun(log, signals, quiet);
            ResultFolder result = Conclusion.Logged(log, () => watched.Run(job, folder, devices, settings));
            return result.Record.IsFinished ? Conclusion.Of(result, log, quiet) : ConcludeShard(log, shard, folder);
        }
        finally
        {
            foreach (IDevice device in devices) device.Dispose();
        }
    }

    private static ResultFolder ClaimFolder(ParseResult parsed, Job job, bool noReport)
    {
        string[] files = Conclusion.Files(noReport);
        return new FolderClaim(OutOf(parsed, job), job, parsed.GetValue(Overwrite)) { AlsoWrites = files }.Take();
    }

    private static void LogStart(RunLog log, Job job, Shard? shard, ResultFolder folder, IReadOnlyList<IDevice> devices)
    {
        Conclusion.TellOfFolder(folder, log);
        string part = shard is null ? "" : $", shard {shard}";
        string size = RunSummary.Size(folder.Record);
        string names = string.Join("; ", devices.Select(device => device.Name));
        string workers = devices.Sum(device => device.Workers).Counted("thread");
        const string Running = "Running {Job}{Part}: {Size} on {Device}, {Workers}";
        log.Log.Information(Running, Printable.Lines(job.Path), part, size, names, workers);
        log.Attach(folder, shard);
        foreach (var notice in job.Notices) log.Log.Debug("{Notice}", notice.Message);
    }

    private static int ConcludeShard(RunLog log, Shard? shard, ResultFolder folder)
    {
        const string Finished = "Shard {Shard} is finished. When all are, run: malariahpc merge {Folder}";
        log.Log.Information(Finished, shard.ToString(), Printable.ShellWord(folder.Path));
        return ExitCode.Done;
    }
}
