using MalariaHpc.Engine.Devices;
using MalariaHpc.Engine.Results;
using MalariaHpc.Engine.Statistics;

namespace MalariaHpc.Engine.Ensembles;

/// <summary>Makes a task from the prepared experiment and its programs.</summary>
internal delegate IPointTask TaskMaker(Experiment experiment, ProgramSet programs);

/// <summary>
/// Work done for each point of a sweep beside its ensemble. Any thread may call it, for several points at once, and its
/// rows for a point must not depend on which other points came along, on the device or on the threads.
/// </summary>
internal interface IPointTask
{
    /// <summary>Called once for each point, by the shard that owns the point's start.</summary>
    /// <param name="points">One point, unless the experiment is exact.</param>
    /// <param name="schedules">Their schedules, as <see cref="Experiment.Batch"/> takes them.</param>
    /// <param name="worker">What to compute with.</param>
    /// <param name="results">Takes the rows. They survive an interruption.</param>
    void Run(PointRange points, double[] schedules, Worker worker, ResultBatch results)
    {
    }

    /// <summary>
    /// Called when the points' ensembles are complete, perhaps in another process, which has no device and has fitted
    /// nothing.
    /// </summary>
    /// <param name="points">The points.</param>
    /// <param name="summaries">For each policy, the statistics of these points.</param>
    /// <param name="results">Holds what <see cref="Run"/> gave.</param>
    void Conclude(PointRange points, IReadOnlyList<SummaryTable> summaries, ResultBatch results)
    {
    }
}
