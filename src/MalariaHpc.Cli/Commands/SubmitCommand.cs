using System.CommandLine;
using System.Globalization;
using MalariaHpc.Cli.Slurm;
using MalariaHpc.Cli.Terminal;
using MalariaHpc.Jobs;
using MalariaHpc.Jobs.Running;
using MalariaHpc.Report.Summaries;
using MalariaHpc.Storage.Folders;
using static MalariaHpc.Cli.Commands.JobOptions;
using static MalariaHpc.Cli.Commands.SlurmOptions;

namespace MalariaHpc.Cli.Commands;

internal static class SubmitCommand
{
    public static Command Create()
    {
        const string Description =
            "Send a job to Slurm as an array of shards and a merge, or send what is still missing";
        var command = new Command("submit", Description)
        {
            JobOptions.Job, Shards, Out, Set, Partition, Account, Time, Cpus, Memory, Gpus, Sbatch,
            Backend, CheckpointSeconds, DryRun, Wait, Overwrite, NoReport, Quiet,
        };
        command.SetAction(Submit);
        return command;
    }

    private static int Submit(ParseResult parsed)
    {
        int shards = ShardsOf(parsed);
        Resources resources = ResourcesOf(parsed);
        string[] runOptions = RunOptionsOf(parsed);
        string[] mergeOptions = parsed.GetValue(NoReport) ? ["--no-report"] : [];
        bool quiet = parsed.GetValue(Quiet);
        Job job = ReadJob(parsed);

        if (resources.MemoryBytes is { } bytes) MemoryCheck.Require(job, resources.Cpus ?? 1, bytes);
        using var log = new RunLog(quiet);
        FolderClaim claim = ClaimOf(parsed, job);
        if (claim.Peek() is { Record.IsFinished: true } finished) return Conclusion.OfFinished(finished, log, quiet);

        var scripts = new BatchScripts(claim.Fresh, shards, resources, runOptions, mergeOptions);
        var submission = new Submission(claim, job.Outline, scripts, log);
        if (parsed.GetValue(DryRun))
        {
            Print(submission.DryRun());
            return ExitCode.Done;
        }

        var (folder, jobs) = submission.Send(quiet ? TextWriter.Null : Console.Out);
        if (!parsed.GetValue(Wait)) return ExitCode.Done;
        using var signals = new StopSignals();
        ResultFolder result = Follower.Follow(folder, job.Outline, jobs, log.Log, signals.Token);
        return Conclusion.Of(result, log, quiet);
    }

    /// <summary>What each task passes to 'run'.</summary>
    private static string[] RunOptionsOf(ParseResult parsed)
    {
        string seconds = CheckpointIntervalOf(parsed).TotalSeconds.ToString(CultureInfo.InvariantCulture);
        return ["--backend", parsed.GetRequiredValue(Backend), "--checkpoint-seconds", seconds];
    }

    private static FolderClaim ClaimOf(ParseResult parsed, Job job)
    {
        string path = OutOf(parsed, job);
        string[] files = [.. Conclusion.Files(parsed.GetValue(NoReport)), .. SlurmFiles.Written(path), SlurmJobs.Name];
        return new(path, job, parsed.GetValue(Overwrite)) { AlsoWrites = files };
    }

    private static void Print(List<BatchScript> scripts)
    {
        string text = string.Join('\n', scripts.Select(Headed));
        Console.Write(Console.IsOutputRedirected ? text : Printable.Lines(text));

        static string Headed(BatchScript script) => $"# ==> {ResultFolder.SlurmName}/{script.Name} <==\n{script.Text}";
    }
}
