using MalariaHpc.Engine.Results;

namespace MalariaHpc.Engine.Ensembles;

/// <summary>Neighbouring points on their way from the queue to the results. Only the queue changes it.</summary>
internal sealed class WorkItem(PointRange points)
{
    public PointRange Points => points;

    /// <summary>Set when all that this process owns of the points is done.</summary>
    public bool IsDone { get; set; }

    /// <summary>A point that other shards share has none, even when it is done.</summary>
    public ResultBatch? Results { get; set; }

    public OpenPoint? Open { get; set; }

    /// <summary>Blocks that no worker has taken. There are none until the point's pilot has run.</summary>
    public List<UnitRange> Blocks { get; } = [];

    /// <summary>
    /// How many workers are busy with it: the one that opens the point, and one for each range of blocks.
    /// </summary>
    public int BusyWorkers { get; set; }
}
