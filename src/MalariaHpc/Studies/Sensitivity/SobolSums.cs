using static MalariaHpc.Studies.Sensitivity.PickFreezeDesign;

namespace MalariaHpc.Studies.Sensitivity;

/// <summary>
/// One outcome's Sobol indices, from running sums over the rows. With a, b and c its values at A, at B and with one
/// factor from B, the first-order index is cov(b, c − a) / variance (Saltelli, 2010) and the total index is
/// mean (c − a)² / 2 variance (Jansen, 1999).
/// </summary>
internal sealed class SobolSums(int factors)
{
    private const int Count = 0, SumOfB = 1, Sum = 2, Squares = 3, PerRow = 4;
    private const int Change = 0, ChangeTimesB = 1, ChangeSquared = 2, PerFactor = 3;

    private readonly double[][] replicates =
        [.. Enumerable.Range(0, Jackknife.Replicates).Select(_ => new double[PerRow + (PerFactor * factors)])];

    /// <summary>One of the values, taken from all of them, which keeps the variance of a narrow distribution.</summary>
    private double? shift;

    public Coverage Coverage { get; } = new();

    /// <summary>Of the runs at A and B. They are no part of <see cref="State"/>, which checkpoints fix.</summary>
    public PowerSums Powers { get; } = new();

    /// <summary>
    /// Where a checkpoint of format 1 left rows without their powers, this is the least kurtosis that the range
    /// allows, which is exact for an event.
    /// </summary>
    public double Kurtosis
    {
        get
        {
            double measured = Powers.Kurtosis;
            if (Powers.Count == 2 * Coverage.Complete && double.IsFinite(measured)) return measured;
            double[] sums = Without(Jackknife.OmitNone);
            double mean = Mean(sums);
            double nearest = Math.Min(Coverage.Max - mean, mean - Coverage.Min) / Math.Sqrt(Variance(sums));
            double leastSkewness = (1 / nearest) - nearest;
            return 1 + (leastSkewness * leastSkewness);
        }
    }

    /// <summary>The share of the sum of squares that the most extreme run carries alone.</summary>
    public double LargestShare
    {
        get
        {
            double[] sums = Without(Jackknife.OmitNone);
            double mean = Mean(sums);
            double farthest = Math.Max(Coverage.Max - mean, mean - Coverage.Min);
            return farthest * farthest / (2 * sums[Count] * Variance(sums));
        }
    }

    /// <summary>What <see cref="Merge"/> takes.</summary>
    public double[] State => [.. Coverage.State, shift ?? double.NaN, .. replicates.SelectMany(sums => sums)];

    /// <summary>Takes the sums of later rows, and moves them from their shift to this one.</summary>
    public void Merge(ReadOnlySpan<double> state)
    {
        state = Coverage.Merge(state);
        if (double.IsNaN(state[0])) return;
        shift ??= state[0];
        double move = state[0] - shift.Value;
        foreach (var (replicate, sums) in replicates.Index())
        {
            ReadOnlySpan<double> other = state.Slice(1 + (replicate * sums.Length), sums.Length);
            for (int i = 0; i < sums.Length; i++) sums[i] += other[i];
            sums[SumOfB] += move * other[Count];
            sums[Sum] += 2 * move * other[Count];
            sums[Squares] += 2 * move * (other[Sum] + (move * other[Count]));
            for (int at = PerRow; at < sums.Length; at += PerFactor)
                sums[at + ChangeTimesB] += move * other[at + Change];
        }
    }

    /// <summary>Takes the outcome in every column of a row. Rows must come in order.</summary>
    public void Add(long row, ReadOnlySpan<double> columns)
    {
        if (!Coverage.Admit(columns, samples: FirstMixedColumn)) return;
        Powers.Add(columns[ColumnA]);
        Powers.Add(columns[ColumnB]);
        shift ??= columns[ColumnA];
        double[] sums = replicates[row % Jackknife.Replicates];
        double a = columns[ColumnA] - shift.Value;
        double b = columns[ColumnB] - shift.Value;
        sums[Count]++;
        sums[SumOfB] += b;
        sums[Sum] += a + b;
        sums[Squares] += (a * a) + (b * b);
        for (int factor = 0, at = PerRow; factor < factors; factor++, at += PerFactor)
        {
            double change = columns[FirstMixedColumn + factor] - columns[ColumnA];
            sums[at + Change] += change;
            sums[at + ChangeTimesB] += change * b;
            sums[at + ChangeSquared] += change * change;
        }
    }

    /// <summary>The first-order index of each factor, then the total index of each.</summary>
    public Estimate[] Indices()
    {
        if (!Coverage.IsEnough || Coverage.IsConstant) return [.. Enumerable.Repeat(Estimate.None, 2 * factors)];
        return Jackknife.Of(omitted => IndicesFrom(Without(omitted)));
    }

    /// <summary>Of the runs at A and at B together.</summary>
    private static double Variance(double[] sums)
    {
        double runs = 2 * sums[Count];
        return (sums[Squares] - (sums[Sum] / runs * sums[Sum])) / runs;
    }

    private double Mean(double[] sums) => (shift ?? 0) + (sums[Sum] / (2 * sums[Count]));

    private double[] IndicesFrom(double[] sums)
    {
        double rowsTimesVariance = sums[Count] * Variance(sums);
        double meanOfB = sums[SumOfB] / sums[Count];
        double[] first = new double[factors];
        double[] total = new double[factors];
        for (int factor = 0, at = PerRow; factor < factors; factor++, at += PerFactor)
        {
            first[factor] = (sums[at + ChangeTimesB] - (meanOfB * sums[at + Change])) / rowsTimesVariance;
            total[factor] = sums[at + ChangeSquared] / (2 * rowsTimesVariance);
        }

        return [.. first, .. total];
    }

    /// <summary>The sums over all randomisations but one.</summary>
    private double[] Without(int omitted)
    {
        double[] total = new double[replicates[0].Length];
        foreach (var (replicate, sums) in replicates.Index())
        {
            if (replicate == omitted) continue;
            for (int i = 0; i < total.Length; i++) total[i] += sums[i];
        }

        return total;
    }
}
