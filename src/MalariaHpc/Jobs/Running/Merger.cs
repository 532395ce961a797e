using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Engine.Results;
using MalariaHpc.Storage.Checkpoints;
using MalariaHpc.Storage.Folders;

namespace MalariaHpc.Jobs.Running;

/// <summary>Writes the final files from the checkpoints, with one batch of results in memory at a time. It simulates nothing.</summary>
internal static class Merger
{
    /// <summary>A checkpoint may prove damaged, or be replaced under the merge, while others hold the same work.</summary>
    private const int MostAttempts = 3;

    /// <exception cref="MissingShardsException">Some work is missing, or was damaged.</exception>
    public static ResultFolder Merge(ResultFolder folder, Job job, RunSettings settings, CancellationToken cancellation) =>
        JobRunner.Finishing(folder, job, writer => Merge(writer, job, settings, cancellation));

    /// <inheritdoc cref="Merge(ResultFolder, Job, RunSettings, CancellationToken)"/>
    public static ResultFolder Merge(FolderWriter folderWriter, Job job, RunSettings settings, CancellationToken cancellation)
    {
        var work = new WorkFolder(folderWriter, settings.OnWarning);
        var inventory = new Inventory(job.Outline, work);
        for (int attempt = 0; attempt < MostAttempts; attempt++)
        {
            if (inventory.IsComplete)
            {
                using var writer = new ResultWriter(folderWriter, job);
                if (TryCopy(job.Outline, work, inventory, writer, cancellation)) return writer.Finish(work.Notes(), settings.Decorate);
            }

            // Finds all the damage now, so that one more round of shards mends it.
            inventory = Inventory.Verified(job.Outline, work, Shard.Whole, cancellation);
            if (!inventory.IsComplete) throw new MissingShardsException(inventory.MissingShards(work.ShardCount));
        }

        throw new IOException($"The checkpoints in {work.Path} keep changing under the merge.");
    }

    private static bool TryCopy(Plan plan, WorkFolder work, Inventory inventory, ResultWriter writer, CancellationToken cancellation)
    {
        for (int next = 0; next < plan.Experiment.Sweep.Points;)
        {
            if (inventory.Parts.Where(part => part.First <= next && next < part.End).MaxBy(part => part.End) is { } part)
            {
                if (work.Try(() => Copy(part, next)) is null) return false;
                next = part.End;
                continue;
            }

            OpenPoint point = work.Read(next, ShareCover.Best(inventory.Shares[next], new(0, plan.UnitsPerPoint)), cancellation);
            if (point.Done.Count != plan.UnitsPerPoint) return false;
            writer.Add(plan.Conclude(point));
            next++;
        }

        return true;

        // Parts overlap where two processes did the same points.
        Part Copy(Part part, int firstPoint)
        {
            foreach (var (points, results) in work.Read(part, cancellation).Where(batch => batch.Points.End > firstPoint))
                writer.Add(points.First >= firstPoint ? results : From(results, plan.Experiment.ScenarioOf(firstPoint, 0)));
            return part;
        }
    }

    private static ResultBatch From(ResultBatch results, int scenario)
    {
        var rest = new ResultBatch();
        rest.Append(results, scenario);
        return rest;
    }
}
