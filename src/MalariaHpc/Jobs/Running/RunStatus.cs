using System.Text.Json.Serialization;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Storage.Checkpoints;
using MalariaHpc.Storage.Folders;

namespace MalariaHpc.Jobs.Running;

/// <summary>How far one shard has come. <paramref name="Updated"/> is null until it has started.</summary>
internal sealed record ShardStatus(int Shard, double Fraction, DateTimeOffset? Updated);

/// <summary>How far a run has come by its last checkpoints. A finished run has no shards any more.</summary>
internal sealed record RunStatus(
    string Name,
    string Status,
    double Fraction,
    double Seconds,
    IReadOnlyList<ShardStatus> Shards,
    IReadOnlyList<string> Warnings)
{
    /// <summary>Reads the folder, and changes nothing.</summary>
    public static RunStatus Of(ResultFolder folder)
    {
        RunRecord record = folder.Record;
        if (record.IsFinished)
        {
            string[] warnings = [.. record.Warnings, .. CorrectionMessages.OfFinished(folder)];
            return new(record.Name, record.Status, 1, record.Seconds, [], warnings);
        }

        Job job = folder.ReadJob();
        string[] corrections = CorrectionMessages.Of(record, job);
        if (corrections.Length == 0) return Of(folder, job.Outline);
        int count = new WorkFolder(folder).ShardCount;
        ShardStatus[] shards = [.. Shard.All(count).Select(shard => new ShardStatus(shard.Index, 0, null))];
        return new(record.Name, record.Status, 0, 0, shards, corrections);
    }

    public static RunStatus Of(ResultFolder folder, Plan plan)
    {
        var work = new WorkFolder(folder);
        var inventory = new Inventory(plan, work);
        double whole = FractionDone(Shard.Whole);
        double seconds = Math.Round(work.Notes().Sum(note => note.Seconds), 3);
        var shards = new List<ShardStatus>();
        foreach (Shard shard in Shard.All(work.ShardCount))
        {
            double fraction = whole == 1 ? 1 : FractionDone(shard);
            shards.Add(new(shard.Index, fraction, work.NoteOf(shard)?.Updated));
        }

        // A merge may have taken the checkpoints away meanwhile.
        if (folder.IsFinishedNow) return Of(ResultFolder.Open(folder.Path));
        return new(folder.Record.Name, folder.Record.Status, whole, seconds, shards, []);

        double FractionDone(Shard shard) => 1 - inventory.MissingFraction(shard.UnitsOf(plan));
    }
}

[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.SnakeCaseLower, WriteIndented = true, NewLine = "\n")]
[JsonSerializable(typeof(RunStatus))]
internal sealed partial class StatusJson : JsonSerializerContext;
