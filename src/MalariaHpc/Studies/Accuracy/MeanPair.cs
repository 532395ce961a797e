namespace MalariaHpc.Studies.Accuracy;

/// <summary>
/// One outcome's mean on the same paths computed in two ways. As in the results, each mean is over the paths that have a value
/// that way, and NaN if none has.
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
        var ((a, countA), (b, countB)) = (MeanOf(first), MeanOf(second));

        // Each path's pull on the difference of the two ratios. With all values present this is the paired standard error.
        double squares = 0;
        for (int path = 0; path < first.Length; path++)
        {
            double pull = (double.IsFinite(first[path]) ? (first[path] - a) / countA : 0) - (double.IsFinite(second[path]) ? (second[path] - b) / countB : 0);
            squares += pull * pull;
        }

        int count = Math.Min(countA, countB);
        return new(a, b, count < 2 ? double.NaN : Math.Sqrt(squares * count / (count - 1)), count, Math.Max(countA, countB));
    }

    /// <summary>Summed from one of the values, so that the sum's own rounding is not taken for an error of the paths.</summary>
    public static (double Mean, int Count) MeanOf(ReadOnlySpan<double> values)
    {
        var (origin, sum, count) = (double.NaN, 0.0, 0);
        foreach (double value in values)
        {
            if (!double.IsFinite(value)) continue;
            if (count++ == 0) origin = value;
            sum += value - origin;
        }

        return (origin + (sum / count), count);
    }
}
