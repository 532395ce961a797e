using MalariaHpc.Engine.Results;

namespace MalariaHpc.Engine.Ensembles;

/// <summary>
/// Where a run's work comes from and goes to. All calls but <see cref="Resume"/> come on the thread that called
/// <see cref="EnsembleRun.Run"/>.
/// </summary>
internal interface IRunStore
{
    /// <summary>What an earlier run did of these units of a streamed point.</summary>
    OpenPoint Resume(int point, UnitRange units);

    /// <summary>Takes finished points, in ascending order, and without gaps unless the run is ending early.</summary>
    void Add(PointRange points, ResultBatch results);

    /// <summary>Takes this shard's share of a point that it does not own whole.</summary>
    void AddShare(OpenPoint share);

    /// <summary>Called several times a second.</summary>
    void Tick(EnsembleRun run);
}
