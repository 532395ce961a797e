using MalariaHpc.Ensembles;
using MalariaHpc.Jobs;
using MalariaHpc.Tables;

namespace MalariaHpc.Results;

/// <summary>The checkpoints do not cover the job.</summary>
internal sealed class MissingShardsException(IReadOnlyList<Shard> shards) : Exception($"Unfinished shards: {string.Join(", ", shards)}.")
{
    public IReadOnlyList<Shard> Shards => shards;
}

/// <summary>Writes the final files from the checkpoints, with one batch of results in memory at a time. It simulates nothing.</summary>
internal static class Merger
{
    /// <exception cref="MissingShardsException">Some work is missing, or was damaged.</exception>
    public static ResultFolder Merge(ResultFolder folder, Job job, RunSettings settings, CancellationToken cancellation) => JobRunner.Finishing(folder, () =>
    {
        Plan plan = job.Outline;
        var work = new WorkFolder(folder, settings.OnWarning);
        var inventory = new Inventory(plan, work);
        if (inventory.Missing(new(0, plan.Units)) > 0) throw Missing();

        using var writer = new ResultWriter(folder, job);
        for (int next = 0; next < plan.Experiment.Sweep.Points;)
        {
            cancellation.ThrowIfCancellationRequested();
            if (inventory.Parts.Where(part => part.First <= next && next < part.End).MaxBy(part => part.End) is { } part)
            {
                next = (work.Try(() => Copy(part, next)) ?? throw Missing()).End;
                continue;
            }

            OpenPoint point = work.Read(next, WorkFolder.BestCover(inventory.Shares[next], new(0, plan.UnitsPerPoint)));
            writer.Add(point.Done.Count == plan.UnitsPerPoint ? plan.Conclude(point) : throw Missing());
            next++;
        }

        return writer.Finish(work.Notes(), settings.Decorate);

        // Parts overlap where two processes did the same points.
        Part Copy(Part part, int firstPoint)
        {
            foreach (var (points, results) in work.Read(part).Where(batch => batch.Points.End > firstPoint))
            {
                cancellation.ThrowIfCancellationRequested();
                writer.Add(points.First >= firstPoint ? results : From(results, plan.Experiment.ScenarioOf(firstPoint, 0)));
            }

            return part;
        }

        MissingShardsException Missing() => new(new Inventory(plan, work).MissingShards(work.ShardCount));
    });

    private static ResultBatch From(ResultBatch results, int scenario)
    {
        var rest = new ResultBatch();
        rest.Append(results, scenario);
        return rest;
    }
}
