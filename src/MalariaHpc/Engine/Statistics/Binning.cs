namespace MalariaHpc.Engine.Statistics;

/// <summary>
/// The bins of one cell's histogram. Bin b holds the values from its lower edge up to the next one; the outer bins are
/// unbounded.
/// </summary>
internal abstract class Binning
{
    public abstract int Bins { get; }

    /// <summary>Whether an inner bin can hold no value but its lower edge.</summary>
    public virtual bool HoldsOnlyEdges => false;

    /// <summary>For any bin but the first.</summary>
    public abstract double LowerEdge(int bin);

    public abstract int BinOf(double value);

    /// <summary>Counts values that are all finite.</summary>
    public virtual void Count(ReadOnlySpan<double> values, Span<uint> counts)
    {
        foreach (double value in values) counts[BinOf(value)]++;
    }
}
