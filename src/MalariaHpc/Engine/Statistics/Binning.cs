using System.Runtime.CompilerServices;

namespace MalariaHpc.Engine.Statistics;

/// <summary>The bins of one cell's histogram. Bin b holds the values from its lower edge up to the next one; the outer bins are unbounded.</summary>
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

/// <summary>
/// Bins of equal width in the bits of a positive double: linear for a narrow distribution, logarithmic for a wide one,
/// and found without a search or a rounding.
/// </summary>
/// <param name="origin">The bits of a positive value that lies one width below the first edge.</param>
/// <param name="shift">The width is 2 to this power.</param>
/// <param name="bins">With the two outer ones.</param>
/// <param name="holdsOnlyEdges">Whether the values are Singles and so are all the edges, one after another.</param>
internal sealed class GridBinning(long origin, int shift, int bins, bool holdsOnlyEdges = false) : Binning
{
    /// <summary>Neighbouring Singles differ by 2 to this power in the bits of their doubles.</summary>
    public const int SingleShift = 29;

    public override bool HoldsOnlyEdges => holdsOnlyEdges;

    public long Origin => origin;

    public int Shift => shift;

    public override int Bins => bins;

    public override double LowerEdge(int bin) => BitConverter.Int64BitsToDouble(origin + ((long)bin << shift));

    public override int BinOf(double value) => (int)Math.Min((Math.Max(BitConverter.DoubleToInt64Bits(value), origin) - origin) >> shift, bins - 1);
}

/// <summary>Bins between any ascending edges. It suits every distribution, at the price of a search.</summary>
internal sealed class EdgeBinning(double[] edges) : Binning
{
    private long[]? keys;

    public double[] Edges => edges;

    public override int Bins => edges.Length + 1;

    public override double LowerEdge(int bin) => edges[bin - 1];

    public override int BinOf(double value) => Array.BinarySearch(edges, value) is var at && at >= 0 ? at + 1 : ~at;

    /// <summary>A search waits on each of its loads, so a run of them takes each step together, on integers and without a branch.</summary>
    [SkipLocalsInit]
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override unsafe void Count(ReadOnlySpan<double> values, Span<uint> counts)
    {
        const int Run = 64;
        long* keysOfRun = stackalloc long[Run];
        uint* found = stackalloc uint[Run];
        fixed (long* sorted = keys ??= [.. edges.Select(edge => OrderStatistics.Key(edge + 0.0))])
        {
            for (; values.Length >= Run && edges.Length > 0; values = values[Run..])
            {
                for (int i = 0; i < Run; i++) (keysOfRun[i], found[i]) = (OrderStatistics.Key(values[i] + 0.0), 0);
                for (uint left = (uint)edges.Length + 1, half; left > 1; left -= half)
                {
                    long* probe = sorted + (half = left >> 1) - 1;
                    for (nint i = 0; i < Run; i++) found[i] += half & ((probe[found[i]] > keysOfRun[i] ? 1u : 0u) - 1);
                }

                Histograms.Count(new(found, Run), counts);
            }
        }

        base.Count(values, counts);
    }
}
