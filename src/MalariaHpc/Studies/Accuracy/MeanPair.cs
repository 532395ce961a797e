namespace MalariaHpc.Studies.Accuracy;

/// <summary>
/// One outcome's mean on the same paths computed in two ways. As in the results, each mean is over the paths that have
/// a value that way, and NaN if none has.
/// </summary>
/// <param name="First">The mean the first way.</param>
/// <param name="Second">The mean the second way.</param>
/// <param name="Se">The standard error of their difference; NaN unless both have two values.</param>
/// <param name="Fewest">The smaller of the two numbers of values.</param>
/// <param name="Most">The larger.</param>
internal readonly record struct MeanPair(double First, double Second, double Se, int Fewest, int Most)
{
    public double Difference => First - Second;

    public static MeanPair Of(ReadOnlySpan<double> first, ReadOnlySpan<double> second)
    {
        var (firstMean, firstCount) = MeanOf(first);
        var (secondMean, secondCount) = MeanOf(second);

        // Each path's influence on the difference of two ratios. With all values present this gives the paired error.
        double squares = 0;
        for (int path = 0; path < first.Length; path++)
        {
            double onFirst = Influence(first[path], firstMean, firstCount);
            double onSecond = Influence(second[path], secondMean, secondCount);
            squares += (onFirst - onSecond) * (onFirst - onSecond);
        }

        int fewest = Math.Min(firstCount, secondCount);
        double se = fewest < 2 ? double.NaN : Math.Sqrt(squares * fewest / (fewest - 1));
        return new(firstMean, secondMean, se, fewest, Math.Max(firstCount, secondCount));
    }

    /// <summary>Summed from one of the values, so that the sum's rounding is not taken for the paths' error.</summary>
    public static (double Mean, int Count) MeanOf(ReadOnlySpan<double> values)
    {
        double origin = double.NaN;
        double sum = 0;
        int count = 0;
        foreach (double value in values)
        {
            if (!double.IsFinite(value)) continue;
            if (count++ == 0) origin = value;
            sum += value - origin;
        }

        return (origin + (sum / count), count);
    }

    private static double Influence(double value, double mean, int count) =>
        double.IsFinite(value) ? (value - mean) / count : 0;
}
