using MalariaHpc.Engine.Devices;
using MalariaHpc.Engine.Statistics;

namespace MalariaHpc.Engine.Ensembles;

/// <summary>
/// Runs the first paths of a streamed point, as many as it takes to see where its tail quantiles lie.
/// </summary>
internal static class TailSearch
{
    /// <summary>If not, the bins come from the ordinary pilot alone, and every bit is as in format 1.</summary>
    public static bool IsNeeded(Experiment experiment) =>
        !experiment.IsExact && experiment.Rules.Quantiles.Any(RankBound.IsInTail);

    /// <summary>A finished pilot for each cell of each policy.</summary>
    public static TailPilot[][] Run(Plan plan, int point, double[] schedules, Worker worker)
    {
        Experiment experiment = plan.Experiment;
        TailPilot[][] pilots = [.. plan.Programs.Programs.Select(program => NewPilots(experiment, program.Cells))];
        IPathRunner runner = worker.Runner(plan.Programs);
        long usualPaths = TailPilot.UsualPaths(experiment.Rules, experiment.Paths);
        int batchPaths = Math.Max(1, worker.Device.BatchPaths(plan.Programs) / Tally.BlockPaths) * Tally.BlockPaths;
        for (long done = 0; !pilots.All(cells => cells.All(cell => cell.IsDone));)
        {
            long end = done < usualPaths ? usualPaths : experiment.Paths;
            int paths = (int)Math.Min(batchPaths, end - done);
            PathBatch batch = experiment.Batch(new(point, 1), done, paths, schedules);
            runner.Observe(batch, (policy, cell, values) => pilots[policy][cell].Add(values), worker.Aside);
            done += paths;
        }

        return pilots;
    }

    private static TailPilot[] NewPilots(Experiment experiment, int cells) =>
        [.. Enumerable.Range(0, cells).Select(_ => new TailPilot(experiment.Rules, experiment.Paths))];
}
