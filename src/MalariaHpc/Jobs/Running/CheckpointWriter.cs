using System.Diagnostics;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Engine.Results;
using MalariaHpc.Storage.Checkpoints;
using MalariaHpc.Storage.Folders;

namespace MalariaHpc.Jobs.Running;

/// <summary>Saves one shard's work: finished points as parts, and open points as shares.</summary>
internal sealed class CheckpointWriter : IDisposable
{
    private readonly WorkFolder work;
    private readonly Shard shard;
    private readonly PartWriter parts;
    private readonly Stopwatch saving = new();

    /// <summary>Streamed points whose shares a part will replace.</summary>
    private readonly HashSet<int> pointsWithShares;

    public CheckpointWriter(WorkFolder work, Shard shard, Inventory saved)
    {
        this.work = work;
        this.shard = shard;
        parts = new(work, onCommitted: RemoveShares);
        pointsWithShares = [.. saved.Shares.Select(ofPoint => ofPoint.Key)];
    }

    /// <summary>Takes finished points, which are safe after the next <see cref="Save"/>.</summary>
    public void Add(PointRange points, ResultBatch results)
    {
        saving.Start();
        parts.Add(points, results);
        saving.Stop();
    }

    /// <param name="openPoints">Those that are begun but not finished.</param>
    /// <param name="note">Asked for last, so that the shard's time includes the saving.</param>
    public void Save(IEnumerable<OpenPoint> openPoints, Func<ShardNote> note)
    {
        saving.Start();
        parts.Commit();
        foreach (OpenPoint point in openPoints)
        {
            work.Save(point, shard, isFinished: false);
            pointsWithShares.Add(point.Number);
        }

        work.Write(shard, note());
    }

    /// <summary>Ends the timing of a checkpoint, and gives what saving has taken since the one before.</summary>
    public TimeSpan TakeSavingTime()
    {
        TimeSpan time = saving.Elapsed;
        saving.Reset();
        return time;
    }

    public void Dispose() => parts.Dispose();

    private void RemoveShares(PointRange finished)
    {
        List<int> replaced = [.. pointsWithShares.Where(point => point >= finished.First && point < finished.End)];
        foreach (int point in replaced)
        {
            work.RemoveOpenShare(point, shard);
            pointsWithShares.Remove(point);
        }
    }
}
