using System.Numerics;
using System.Runtime.CompilerServices;

namespace MalariaHpc.Engine.Statistics;

/// <summary>
/// Exact statistics of values that are all at hand. They form one block, whose shift is the first finite value. Not for
/// two threads.
/// </summary>
internal sealed class Summariser
{
    /// <summary>
    /// Scenarios with up to this many paths are summarised exactly; larger ones go through a <see cref="Tally"/>.
    /// </summary>
    public const int MostPaths = 16_384;

    private readonly BlockSums sums = new();
    private readonly OrderStatistics order = new();
    private double[] finite = [];

    /// <summary>
    /// R's type 7: the rank of the value below the quantile, counted from 0, and how far it is towards the next.
    /// </summary>
    public static (long Rank, double Fraction) Position(double probability, long count)
    {
        double position = (count - 1) * probability;
        return ((long)position, position - (long)position);
    }

    public static double Between(double below, double above, double fraction) => fraction == 0 || below == above
        ? below
        : Math.Clamp(((1 - fraction) * below) + (fraction * above), below, above);

    public static Summary Finish(BlockSums sums, double shift, SummaryRules rules)
    {
        double sum = BlockSums.Total(sums.Sums);
        double squares = BlockSums.Total(sums.Squares);
        var summary = Summary.FromSums(sums.Extent, shift, sum, squares);
        return rules.IsReplicated ? summary.AcrossReplicates(sums.Sums, sums.Counts) : summary;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Summary Summarise(ReadOnlySpan<double> values, SummaryRules rules, Span<double> quantiles)
    {
        int first = 0;
        while (first < values.Length && !double.IsFinite(values[first])) first++;
        double shift = first < values.Length ? values[first] : 0;
        sums.Compute(values, shift);
        Summary summary = Finish(sums, shift, rules);
        int count = (int)summary.Count;
        if (count == 0 || summary.Min == summary.Max)
        {
            quantiles.Fill(summary.Min);
            return summary;
        }

        if (count < values.Length) values = FiniteOf(values, ref finite);

        Span<int> ranks = stackalloc int[2 * quantiles.Length];
        Span<double> found = stackalloc double[ranks.Length];
        int wanted = ListRanks(rules.Quantiles, count, ranks);
        order.Select(values, summary.Min, summary.Max, ranks[..wanted], found);
        for (int q = 0, at = 0; q < quantiles.Length; q++)
        {
            var (rank, fraction) = Position(rules.Quantiles[q], count);
            while (ranks[at] < rank) at++;
            quantiles[q] = Between(found[at], found[Math.Min(at + 1, wanted - 1)], fraction);
        }

        return summary;
    }

    /// <summary>Lists the ranks on both sides of each quantile, ascending, and says how many there are.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int ListRanks(double[] probabilities, int count, Span<int> ranks)
    {
        int listed = 0;
        foreach (double probability in probabilities)
        {
            int below = (int)Position(probability, count).Rank;
            for (int rank = below; rank <= Math.Min(below + 1, count - 1); rank++)
            {
                // Close quantiles can share their ranks, so the pairs need not ascend as they come.
                if (listed == 0 || rank > ranks[listed - 1]) ranks[listed++] = rank;
            }
        }

        return listed;
    }

    /// <summary>Copies the finite values into a buffer, which grows if it must.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static Span<double> FiniteOf<T>(ReadOnlySpan<T> values, ref double[] buffer) where T : INumber<T>
    {
        if (buffer.Length < values.Length) buffer = new double[values.Length];
        int count = 0;
        foreach (T value in values)
        {
            if (T.IsFinite(value)) buffer[count++] = double.CreateTruncating(value);
        }

        return buffer.AsSpan(0, count);
    }
}
