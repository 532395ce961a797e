using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Engine.Results;
using MalariaHpc.Storage.Checkpoints;
using MalariaHpc.Storage.Folders;

namespace MalariaHpc.Jobs.Running;

/// <summary>Writes the final files from the checkpoints, with one batch in memory at a time.</summary>
internal sealed class Merger(Plan plan, WorkFolder work, ResultWriter tables, CancellationToken cancellation)
{
    /// <summary>A checkpoint may prove damaged, or be replaced meanwhile, while others hold the same work.</summary>
    private const int MostAttempts = 3;

    /// <exception cref="MissingShardsException">Some work is missing, or was damaged.</exception>
    public static ResultFolder Merge(
        ResultFolder folder, Job job, RunSettings settings, CancellationToken cancellation) =>
        FolderWork.Do(folder, job, writer => Merge(writer, job, settings, cancellation));

    /// <inheritdoc cref="Merge(ResultFolder, Job, RunSettings, CancellationToken)"/>
    public static ResultFolder Merge(FolderWriter writer, Job job, RunSettings settings, CancellationToken cancellation)
    {
        var work = new WorkFolder(writer, settings.OnWarning);
        var inventory = new Inventory(job.Outline, work);
        for (int attempt = 0; attempt < MostAttempts; attempt++)
        {
            if (inventory.IsComplete)
            {
                using var tables = new ResultWriter(writer, job);
                var merger = new Merger(job.Outline, work, tables, cancellation);
                if (merger.TryCopyAll(inventory)) return tables.Finish(work.Notes(), settings.Decorate);
            }

            // Finds all the damage now, so that running the shards once more mends it.
            inventory = Inventory.Verified(job.Outline, work, Shard.Whole, cancellation);
            if (!inventory.IsComplete) throw new MissingShardsException(inventory.MissingShards(work.ShardCount));
        }

        throw new IOException($"The checkpoints in {work.Path} keep changing under the merge.");
    }

    private bool TryCopyAll(Inventory inventory)
    {
        int point = 0;
        while (point < plan.Experiment.Sweep.Points)
        {
            if (inventory.FurthestPartWith(point) is { } part)
            {
                if (!work.Succeeds(() => CopyPart(part, point))) return false;
                point = part.End;
            }
            else
            {
                if (!TryConclude(point, inventory.Shares[point])) return false;
                point++;
            }
        }

        return true;
    }

    /// <summary>Leaves out earlier points, since parts overlap where two processes did the same ones.</summary>
    private void CopyPart(Part part, int firstPoint)
    {
        foreach (var (points, results) in work.Read(part, cancellation))
        {
            if (points.End <= firstPoint) continue;
            bool isAllNew = points.First >= firstPoint;
            tables.Add(isAllNew ? results : From(results, plan.Experiment.ScenarioOf(firstPoint, 0)));
        }
    }

    private bool TryConclude(int point, IEnumerable<Share> shares)
    {
        List<Share> cover = ShareCover.Best(shares, new(0, plan.UnitsPerPoint));
        OpenPoint sum = work.Read(point, cover, cancellation);
        if (sum.Done.Count != plan.UnitsPerPoint) return false;
        tables.Add(plan.Conclude(sum));
        return true;
    }

    private static ResultBatch From(ResultBatch results, int scenario)
    {
        var rest = new ResultBatch();
        rest.Append(results, scenario);
        return rest;
    }
}
