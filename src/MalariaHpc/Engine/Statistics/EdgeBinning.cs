using System.Runtime.CompilerServices;

namespace MalariaHpc.Engine.Statistics;

/// <summary>Bins between any ascending edges. It suits every distribution, at the price of a search.</summary>
internal sealed class EdgeBinning(double[] edges) : Binning
{
    private long[]? keys;

    public double[] Edges => edges;

    public override int Bins => edges.Length + 1;

    public override double LowerEdge(int bin) => edges[bin - 1];

    public override int BinOf(double value)
    {
        int at = Array.BinarySearch(edges, value);
        return at >= 0 ? at + 1 : ~at;
    }

    /// <summary>
    /// A search waits on each of its loads, so a run of them takes each step together, on integers and without a
    /// branch.
    /// </summary>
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
                    half = left >> 1;
                    long* probe = sorted + half - 1;
                    for (nint i = 0; i < Run; i++) found[i] += half & ((probe[found[i]] > keysOfRun[i] ? 1u : 0u) - 1);
                }

                Histograms.Count(new(found, Run), counts);
            }
        }

        base.Count(values, counts);
    }
}
