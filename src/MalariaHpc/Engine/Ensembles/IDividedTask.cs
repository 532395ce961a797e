using MalariaHpc.Engine.Results;

namespace MalariaHpc.Engine.Ensembles;

/// <summary>
/// A task whose work for one point may be too long for one thread, one shard or one checkpoint interval.
/// </summary>
internal interface IDividedTask : IPointTask
{
    /// <summary>
    /// How many equal pieces a point has beside <see cref="IPointTask.Run"/>; none if the task is small. A fit must not
    /// change it.
    /// </summary>
    int Pieces { get; }

    /// <summary>Of all the pieces of one point. They count as progress, on <see cref="Worker.Ensemble"/>.</summary>
    double PathSteps { get; }

    /// <summary>
    /// Called once for each piece, by any thread of any shard. The notes stay in every checkpoint of the point, so keep
    /// them short.
    /// </summary>
    void RunPiece(int point, int piece, double[] schedules, Worker worker, ResultBatch notes);

    /// <summary>
    /// Takes the notes of all the pieces out of the results, where they stand in no fixed order, and puts the task's
    /// rows there.
    /// </summary>
    void Gather(int point, ResultBatch results);
}
