namespace MalariaHpc.Engine.Statistics;

/// <param name="Quantiles">Probabilities, ascending.</param>
/// <param name="IsReplicated">Whether path i belongs to randomisation i mod 32, so that standard errors are taken across those.</param>
internal sealed record SummaryRules(double[] Quantiles, bool IsReplicated = false);

/// <summary>The statistics of one cell, apart from its quantiles. What does not exist is NaN.</summary>
internal readonly record struct Summary(long Count, long Missing, long Failed, double Mean, double Sd, double Se, double Min, double Max)
{
    public static Summary Empty { get; } = new(0, 0, 0, double.NaN, double.NaN, double.NaN, double.NaN, double.NaN);

    /// <summary>Whether a quantile fell in a bin too heavy to keep the bound on its rank.</summary>
    public bool IsCoarse { get; init; }

    /// <summary>From sums of differences to a <paramref name="shift"/> that lies among the values, which keeps the variance of a narrow distribution.</summary>
    public static Summary FromSums(Extent extent, double shift, double sum, double squares)
    {
        var (n, missing, failed, min, max) = extent;
        if (n == 0) return Empty with { Missing = missing, Failed = failed };

        // This form gives a share of whole numbers correctly rounded.
        double mean = Math.FusedMultiplyAdd(shift, n, sum) / n;
        double sd = n == 1 ? double.NaN : min == max ? 0 : Math.Sqrt(Math.Max(0, squares - (sum / n * sum)) / (n - 1));
        return new(n, missing, failed, min == max ? min : double.IsFinite(mean) ? Math.Clamp(mean, min, max) : shift + (sum / n), sd, sd / Math.Sqrt(n), min, max);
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

        return this with { Se = replicates < 2 ? double.NaN : Min == Max ? 0 : Math.Sqrt(squares * replicates / (replicates - 1)) / Count };
    }
}

/// <summary>How many values were finite, missing (+∞) and failed (NaN), and the range of the finite ones.</summary>
internal readonly record struct Extent(long Count, long Missing, long Failed, double Min, double Max)
{
    public static Extent Empty { get; } = new(0, 0, 0, double.PositiveInfinity, double.NegativeInfinity);

    public static Extent operator +(Extent a, Extent b) =>
        new(a.Count + b.Count, a.Missing + b.Missing, a.Failed + b.Failed, Math.Min(a.Min, b.Min), Math.Max(a.Max, b.Max));
}

/// <summary>Summaries and quantiles for every cell of some scenarios.</summary>
internal sealed class SummaryTable(int scenarios, int cells, SummaryRules rules)
{
    private readonly Summary[] summaries = new Summary[checked(scenarios * cells)];
    private readonly double[] quantiles = new double[checked(scenarios * cells * rules.Quantiles.Length)];

    public int Scenarios => scenarios;

    public int Cells => cells;

    public ref Summary this[int scenario, int cell] => ref summaries[(scenario * cells) + cell];

    public Span<double> Quantiles(int scenario, int cell) => quantiles.AsSpan(((scenario * cells) + cell) * rules.Quantiles.Length, rules.Quantiles.Length);
}
