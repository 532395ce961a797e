namespace MalariaHpc.Engine.Statistics;

/// <summary>The statistics of one cell, apart from its quantiles. What does not exist is NaN.</summary>
internal readonly record struct Summary(
    long Count, long Missing, long Failed, double Mean, double Sd, double Se, double Min, double Max)
{
    public static Summary Empty { get; } = new(0, 0, 0, double.NaN, double.NaN, double.NaN, double.NaN, double.NaN);

    /// <summary>Whether a quantile fell in a bin too heavy to keep the bound on its rank.</summary>
    public bool IsCoarse { get; init; }

    /// <summary>
    /// From sums of differences to a <paramref name="shift"/> that lies among the values, which keeps the variance of a
    /// narrow distribution.
    /// </summary>
    public static Summary FromSums(Extent extent, double shift, double sum, double squares)
    {
        var (n, missing, failed, min, max) = extent;
        if (n == 0) return Empty with { Missing = missing, Failed = failed };

        double sd = n == 1 ? double.NaN : 0;
        double mean = min;
        if (min != max)
        {
            // This form gives a share of whole numbers correctly rounded.
            double fused = Math.FusedMultiplyAdd(shift, n, sum) / n;
            mean = double.IsFinite(fused) ? Math.Clamp(fused, min, max) : shift + (sum / n);
            double squaresAboutMean = Math.Max(0, squares - (sum / n * sum));
            if (n != 1) sd = Math.Sqrt(squaresAboutMean / (n - 1));
        }

        return new(n, missing, failed, mean, sd, sd / Math.Sqrt(n), min, max);
    }

    /// <summary>With the standard error taken across independent replicates, which may differ in size.</summary>
    public Summary AcrossReplicates(ReadOnlySpan<double> sums, ReadOnlySpan<long> counts)
    {
        double total = 0, squares = 0;
        int replicates = 0;
        foreach (double sum in sums) total += sum;
        for (int r = 0; r < sums.Length; r++)
        {
            double residual = sums[r] - (total / Count * counts[r]);
            squares += residual * residual;
            if (counts[r] > 0) replicates++;
        }

        if (replicates < 2) return this with { Se = double.NaN };
        if (Min == Max) return this with { Se = 0 };
        return this with { Se = Math.Sqrt(squares * replicates / (replicates - 1)) / Count };
    }
}
