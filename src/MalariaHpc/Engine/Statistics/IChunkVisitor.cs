namespace MalariaHpc.Engine.Statistics;

/// <summary>
/// Work done on each chunk of 32 values while they are summed, on execution units that the sums leave idle.
/// </summary>
internal interface IChunkVisitor<T>
{
    /// <summary>Takes the 32 values from an offset on.</summary>
    void Take(ref T values, nuint offset);
}
