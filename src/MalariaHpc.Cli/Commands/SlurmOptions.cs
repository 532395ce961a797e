using System.CommandLine;
using MalariaHpc.Cli.Slurm;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Language.Text;

namespace MalariaHpc.Cli.Commands;

/// <summary>The options that only <c>submit</c> has.</summary>
internal static class SlurmOptions
{
    public static Option<int> Shards { get; } =
        new("--shards") { HelpName = "N", Description = "Into how many tasks to split the work", Required = true };

    public static Option<string> Partition { get; } =
        new("--partition") { HelpName = "NAME", Description = "The partition" };

    public static Option<string> Account { get; } =
        new("--account") { HelpName = "NAME", Description = "The account to charge" };

    public static Option<string> Time { get; } = new("--time")
    {
        HelpName = "LIMIT",
        Description = "Time limit of a task, such as 30 or 2:00:00; one that reaches it is requeued",
    };

    public static Option<int?> Cpus { get; } =
        new("--cpus") { HelpName = "N", Description = "Processors for each task" };

    public static Option<string> Memory { get; } =
        new("--mem") { HelpName = "SIZE", Description = "Memory for each task, such as 4G" };

    public static Option<string> Gpus { get; } =
        new("--gpus") { HelpName = "[TYPE:]N", Description = "GPUs for each task" };

    public static Option<string[]> Sbatch { get; } = new("--sbatch")
    {
        HelpName = "OPTION",
        Description = "Another option of sbatch, as in --sbatch=--qos=long; may be repeated",
    };

    public static Option<bool> DryRun { get; } =
        new("--dry-run") { Description = "Print the scripts; write and submit nothing" };

    public static Option<bool> Wait { get; } = new("--wait") { Description = "Follow the run to its end" };

    public static int ShardsOf(ParseResult parsed)
    {
        int shards = parsed.GetValue(Shards);
        if (shards is >= 1 and <= Shard.MostShards) return shards;
        throw new Location($"--shards {shards}").Error($"expected a number from 1 to {Shard.MostShards.Show()}");
    }

    public static Resources ResourcesOf(ParseResult parsed) => new Resources(
        parsed.GetValue(Partition),
        parsed.GetValue(Account),
        parsed.GetValue(Time),
        parsed.GetValue(Cpus),
        parsed.GetValue(Memory),
        parsed.GetValue(Gpus),
        parsed.GetValue(Sbatch) ?? []).Checked();
}
