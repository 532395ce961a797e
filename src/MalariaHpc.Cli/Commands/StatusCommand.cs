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

    public static string Progress(RunStatus status) =>
        $"{Percent(status.Fraction)} done{(status.Shards.Count > 1 ? $", {status.Shards.Count(shard => shard.Fraction == 1).Show()} of {status.Shards.Count.Show()} shards finished" : "")}";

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
        if (status.Status != RunRecord.Incomplete)
        {
            Console.WriteLine($"{status.Status}, after {time}");
            foreach (string warning in status.Warnings) Console.WriteLine(Printable.Lines($"warning: {warning}"));
            return;
        }

        Console.WriteLine($"{status.Status}: {Progress(status)}, after {time}");
        foreach (string warning in status.Warnings) Console.WriteLine(Printable.Lines($"warning: {warning}"));
        List<ShardStatus> unfinished = [.. status.Shards.Where(shard => shard.Fraction < 1)];
        var table = new TextTable(1, "shard", "done", "last heard from");
        foreach (ShardStatus shard in unfinished.Take(MostListed))
            table.Add($"{shard.Shard}/{status.Shards.Count}", Percent(shard.Fraction), shard.Updated is { } updated ? Age(updated) : "never");
        table.Write(Console.Out, "");
        if (unfinished.Count > MostListed) Console.WriteLine($"  and {(unfinished.Count - MostListed).Show()} more; --json lists all");

        Console.WriteLine();
        Console.WriteLine(Printable.Lines(unfinished.Count == 0
            ? $"Only the merge is left: malariahpc merge {Printable.ShellWord(folder.Path)}"
            : $"If it is not running or queued, this goes on: {MergeCommand.CommandFor(folder, new(unfinished[0].Shard, status.Shards.Count))}"));
    }

    /// <summary>Rounded down, so that only the end is 100%.</summary>
    private static string Percent(double fraction) => $"{Math.Floor(100 * fraction)}%";

    private static string Age(DateTimeOffset time) =>
        $"{Timings.Duration(TimeSpan.FromSeconds(Math.Max(0, Math.Round((DateTimeOffset.UtcNow - time).TotalSeconds))))} ago";
}
