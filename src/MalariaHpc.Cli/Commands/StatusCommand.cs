using System.CommandLine;
using System.Text.Json;
using MalariaHpc.Jobs.Running;
using MalariaHpc.Language.Text;
using MalariaHpc.Report.Summaries;
using MalariaHpc.Storage.Folders;
using static MalariaHpc.Cli.Commands.JobOptions;

namespace MalariaHpc.Cli.Commands;

internal static class StatusCommand
{
    private const int MostListed = 40;

    public static Command Create()
    {
        var command = new Command("status", "Show how far a run has come, from its folder alone") { Folder, Json };
        command.SetAction(Status);
        return command;
    }

    public static string Progress(RunStatus status)
    {
        string done = $"{Percent(status.Fraction)} done";
        if (status.Shards.Count <= 1) return done;
        int finished = status.Shards.Count(shard => shard.Fraction == 1);
        return $"{done}, {finished.Show()} of {status.Shards.Count.Show()} shards finished";
    }

    private static int Status(ParseResult parsed)
    {
        var folder = ResultFolder.Open(FolderOf(parsed));
        var status = RunStatus.Of(folder);
        if (parsed.GetValue(Json)) Console.WriteLine(JsonSerializer.Serialize(status, StatusJson.Default.RunStatus));
        else Write(folder, status);
        return ExitCode.Done;
    }

    private static void Write(ResultFolder folder, RunStatus status)
    {
        string time = $"{Timings.Duration(TimeSpan.FromSeconds(status.Seconds))} of running";
        Console.WriteLine(Printable.Lines($"{status.Name}: {RunSummary.Size(folder.Record)}"));
        bool isFinished = status.Status != RunRecord.Incomplete;
        string state = isFinished ? status.Status : $"{status.Status}: {Progress(status)}";
        Console.WriteLine($"{state}, after {time}");
        foreach (string warning in status.Warnings) Console.WriteLine(Printable.Lines($"warning: {warning}"));
        if (isFinished) return;

        List<ShardStatus> unfinished = [.. status.Shards.Where(shard => shard.Fraction < 1)];
        WriteShards(unfinished, status.Shards.Count);
        Console.WriteLine();
        Console.WriteLine(Printable.Lines(NextStep(folder, unfinished, status.Shards.Count)));
    }

    private static void WriteShards(List<ShardStatus> unfinished, int shardCount)
    {
        var table = new TextTable(1, "shard", "done", "last heard from");
        foreach (ShardStatus shard in unfinished.Take(MostListed))
        {
            string lastHeard = shard.Updated is { } updated ? Age(updated) : "never";
            table.Add($"{shard.Shard}/{shardCount}", Percent(shard.Fraction), lastHeard);
        }

        table.Write(Console.Out, "");
        int unlisted = unfinished.Count - MostListed;
        if (unlisted > 0) Console.WriteLine($"  and {unlisted.Show()} more; --json lists all");
    }

    private static string NextStep(ResultFolder folder, List<ShardStatus> unfinished, int shardCount)
    {
        if (unfinished.Count == 0)
            return $"Only the merge is left: malariahpc merge {Printable.ShellWord(folder.Path)}";
        string command = MergeCommand.CommandFor(folder, new(unfinished[0].Shard, shardCount));
        return $"If it is not running or queued, this goes on: {command}";
    }

    /// <summary>Rounded down, so that only the end is 100%.</summary>
    private static string Percent(double fraction) => $"{Math.Floor(100 * fraction)}%";

    private static string Age(DateTimeOffset time)
    {
        double seconds = Math.Max(0, Math.Round((DateTimeOffset.UtcNow - time).TotalSeconds));
        return $"{Timings.Duration(TimeSpan.FromSeconds(seconds))} ago";
    }
}
