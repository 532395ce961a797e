using System.CommandLine;
using System.Globalization;
using MalariaHpc.Cli.Slurm;
using MalariaHpc.Cli.Terminal;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Jobs;
using MalariaHpc.Jobs.Running;
using MalariaHpc.Language.Text;
using MalariaHpc.Report.Summaries;
using MalariaHpc.Storage.Folders;
using static MalariaHpc.Cli.Commands.JobOptions;

namespace MalariaHpc.Cli.Commands;

internal static class SubmitCommand
{
    public static Command Create()
    {
        var command = new Command("submit", "Send a job to Slurm as an array of shards and a merge, or send what is still missing")
        {
            JobOptions.Job, Options.Shards, Out, Set, Options.Partition, Options.Account, Options.Time, Options.Cpus, Options.Memory, Options.Gpus, Options.Sbatch,
            Backend, CheckpointSeconds, Options.DryRun, Options.Wait, Overwrite, NoReport, Quiet,
        };
        command.SetAction(Submit);
        return command;
    }

    private static int Submit(ParseResult parsed)
    {
        int shards = parsed.GetValue(Options.Shards);
        if (shards is < 1 or > Shard.MostShards) throw new Location($"--shards {shards}").Error($"expected a number from 1 to {Shard.MostShards.Show()}");
        var resources = new Resources(
            parsed.GetValue(Options.Partition), parsed.GetValue(Options.Account), parsed.GetValue(Options.Time), parsed.GetValue(Options.Cpus),
            parsed.GetValue(Options.Memory), parsed.GetValue(Options.Gpus), parsed.GetValue(Options.Sbatch) ?? []).Checked();
        string[] runOptions =
            ["--backend", parsed.GetRequiredValue(Backend), "--checkpoint-seconds", CheckpointIntervalOf(parsed).TotalSeconds.ToString(CultureInfo.InvariantCulture)];
        Job job = ReadJob(parsed);
        if (resources.MemoryBytes is { } bytes) JobRunner.CheckMemory(job, resources.Cpus ?? 1, bytes);

        bool quiet = parsed.GetValue(Quiet);
        using var log = new RunLog(quiet);
        string path = OutOf(parsed, job);
        string[] files = [.. Conclusion.Files(parsed.GetValue(NoReport)), .. SlurmFiles.Written(path), SlurmJobs.Name];
        var claim = new FolderClaim(path, job, parsed.GetValue(Overwrite)) { AlsoWrites = files };
        if (claim.Peek() is { Record.IsFinished: true } finished) return Conclusion.OfFinished(finished, log, quiet);

        var scripts = new BatchScripts(claim.Fresh, shards, resources, runOptions, parsed.GetValue(NoReport) ? ["--no-report"] : []);
        var submission = new Submission(claim, job.Outline, scripts, log);
        if (parsed.GetValue(Options.DryRun))
        {
            string text = string.Join('\n', submission.Rehearse().Select(script => $"# ==> {ResultFolder.SlurmName}/{script.Name} <==\n{script.Text}"));
            Console.Write(Console.IsOutputRedirected ? text : Printable.Lines(text));
            return ExitCode.Done;
        }

        var (folder, jobs) = submission.Send(quiet ? TextWriter.Null : Console.Out);
        if (!parsed.GetValue(Options.Wait)) return ExitCode.Done;
        using var signals = new StopSignals();
        return Conclusion.Of(Follower.Follow(folder, job.Outline, jobs, log.Log, signals.Token), log, quiet);
    }

    private static class Options
    {
        public static readonly Option<int> Shards = new("--shards") { HelpName = "N", Description = "Into how many tasks to split the work", Required = true };
        public static readonly Option<string> Partition = new("--partition") { HelpName = "NAME", Description = "The partition" };
        public static readonly Option<string> Account = new("--account") { HelpName = "NAME", Description = "The account to charge" };
        public static readonly Option<string> Time =
            new("--time") { HelpName = "LIMIT", Description = "Time limit of a task, such as 30 or 2:00:00; one that reaches it is requeued" };
        public static readonly Option<int?> Cpus = new("--cpus") { HelpName = "N", Description = "Processors for each task" };
        public static readonly Option<string> Memory = new("--mem") { HelpName = "SIZE", Description = "Memory for each task, such as 4G" };
        public static readonly Option<string> Gpus = new("--gpus") { HelpName = "[TYPE:]N", Description = "GPUs for each task" };
        public static readonly Option<string[]> Sbatch =
            new("--sbatch") { HelpName = "OPTION", Description = "Another option of sbatch, as in --sbatch=--qos=long; may be repeated" };
        public static readonly Option<bool> DryRun = new("--dry-run") { Description = "Print the scripts; write and submit nothing" };
        public static readonly Option<bool> Wait = new("--wait") { Description = "Follow the run to its end" };
    }
}
