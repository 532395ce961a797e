using System.Numerics;
using System.Runtime.CompilerServices;

namespace MalariaHpc.Engine.Statistics;

/// <summary>
/// All that is kept of one cell's values: counts, extremes, reproducible sums and a histogram. Merging is exact.
/// </summary>
internal sealed class CellTally(CellPlan plan, bool isReplicated)
{
    public CellPlan Plan => plan;

    public Extent Extent { get; set; } = Extent.Empty;

    public uint[] Histogram { get; } = new uint[plan.Binning.Bins];

    /// <summary>The sum, the sum of squares, then the sum of each replicate if there are any.</summary>
    public ReproducibleSum[] Sums { get; } = new ReproducibleSum[2 + (isReplicated ? BlockSums.Strands : 0)];

    public long[] ReplicateCounts { get; } = isReplicated ? new long[BlockSums.Strands] : [];

    /// <summary>Adds a block's sums, but not its values' bins.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddSums(BlockSums block)
    {
        Extent += block.Extent;
        double sum = BlockSums.Total(block.Sums);
        double squares = BlockSums.Total(block.Squares);
        Sums[0].Add(sum);
        Sums[1].Add(squares);
        for (int r = 0; r < ReplicateCounts.Length; r++)
        {
            Sums[2 + r].Add(block.Sums[r]);
            ReplicateCounts[r] += block.Counts[r];
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Merge(CellTally other)
    {
        Extent += other.Extent;
        for (int i = 0; i < Sums.Length; i++) Sums[i].Add(other.Sums[i]);
        for (int r = 0; r < ReplicateCounts.Length; r++) ReplicateCounts[r] += other.ReplicateCounts[r];
        int bin = 0;
        for (; bin <= Histogram.Length - Vector<uint>.Count; bin += Vector<uint>.Count)
            (new Vector<uint>(Histogram, bin) + new Vector<uint>(other.Histogram, bin)).CopyTo(Histogram, bin);
        for (; bin < Histogram.Length; bin++) Histogram[bin] += other.Histogram[bin];
    }

    public void Clear()
    {
        Extent = Extent.Empty;
        Array.Clear(Histogram);
        Array.Clear(Sums);
        Array.Clear(ReplicateCounts);
    }

    public Summary Summarise(ReadOnlySpan<double> probabilities, Span<double> quantiles)
    {
        var summary = Summary.FromSums(Extent, plan.Shift, Sums[0].Value, Sums[1].Value);
        if (isReplicated)
            summary = summary.AcrossReplicates([.. Sums.Skip(2).Select(sum => sum.Value)], ReplicateCounts);
        quantiles.Fill(double.NaN);
        bool isCoarse = false, hasTail = false;
        for (int q = 0; q < quantiles.Length && summary.Count > 0; q++)
        {
            var (rank, fraction) = Summariser.Position(probabilities[q], summary.Count);
            double bound = RankBound.At(probabilities[q]);
            double below = ValueAt(rank, bound, ref isCoarse);
            double above = ValueAt(Math.Min(rank + 1, summary.Count - 1), bound, ref isCoarse);
            quantiles[q] = Summariser.Between(below, above, fraction);

            // Under different bounds, neighbours in one bin can cross.
            // The earlier is then within the later's bound too.
            hasTail |= RankBound.IsInTail(probabilities[q]);
            if (hasTail && q > 0) quantiles[q] = Math.Max(quantiles[q], quantiles[q - 1]);
        }

        return summary with { IsCoarse = isCoarse };
    }

    /// <summary>
    /// Any value in a light bin is close enough in rank. In a heavier one an edge may still be, since the rank of an
    /// edge is known exactly. Failing both, the estimate is coarse.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double ValueAt(long rank, double bound, ref bool isCoarse)
    {
        if (rank == 0) return Extent.Min;
        if (rank == Extent.Count - 1) return Extent.Max;
        int bin = 0;
        long below = rank;
        for (; below >= Histogram[bin]; bin++) below -= Histogram[bin];
        long above = Histogram[bin] - 1 - below;

        bool isFirst = bin == 0;
        bool isLast = bin == Histogram.Length - 1;
        double low = isFirst ? Extent.Min : Math.Max(Extent.Min, plan.Binning.LowerEdge(bin));
        double high = isLast ? Extent.Max : Math.Min(Extent.Max, Math.BitDecrement(plan.Binning.LowerEdge(bin + 1)));
        if (plan.Binning.HoldsOnlyEdges && !isFirst && !isLast) return low;
        double tolerance = Math.Max(0, (bound * Extent.Count) - 2);
        if (low == high || (below <= tolerance && above > tolerance)) return low;
        if (above <= tolerance && below > tolerance) return high;
        isCoarse |= below > tolerance;
        return Summariser.Between(low, high, (below + 0.5) / Histogram[bin]);
    }
}
