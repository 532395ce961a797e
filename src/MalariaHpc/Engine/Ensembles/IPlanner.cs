using MalariaHpc.Engine.Results;

namespace MalariaHpc.Engine.Ensembles;

/// <summary>
/// Finds the schedules of the optimised policies, under the same rules as an <see cref="IPointTask"/>.
/// </summary>
internal interface IPlanner
{
    /// <summary>The most points to hand it at once: few, if each takes long.</summary>
    int PointsAtOnce { get; }

    /// <returns><see cref="Experiment.ScheduleLength"/> numbers for each point.</returns>
    double[] Plan(PointRange points, Worker worker, ResultBatch results);
}
