namespace MalariaHpc.Studies.Accuracy;

/// <summary>A signed error of a mean, as a pilot shows it. What is not known is NaN.</summary>
/// <param name="Value">The result less what it should be.</param>
/// <param name="Se">The pilot's own standard error.</param>
/// <param name="IsSignificant">Whether it stands clear of that.</param>
/// <param name="IsOneSided">Whether there are values one way and none the other, on too many paths for chance.</param>
internal readonly record struct ErrorEstimate(double Value, double Se, bool IsSignificant, bool IsOneSided)
{
    /// <summary>
    /// A sweep makes hundreds of these tests. With at least 16 values, chance passes one about once in 1,000, and with
    /// 64 once in 6,000.
    /// </summary>
    private const int StandardErrors = 4, FewestValues = 16;

    public static ErrorEstimate Unknown { get; } = new(double.NaN, double.NaN, false, false);

    public static ErrorEstimate Zero { get; } = new(0, 0, false, false);

    /// <summary>Richardson: a bias of c·hᵖ makes the difference between the steps c·hᵖ·(1 − 2⁻ᵖ).</summary>
    public static ErrorEstimate OfStep(MeanPair pair, bool isRandom, int order) =>
        Of(pair, isRandom, scale: 1 + (1.0 / ((1 << order) - 1)));

    /// <summary>
    /// The error of a difference from those of its two means. However they are related, its se is at most the sum.
    /// </summary>
    public ErrorEstimate Less(ErrorEstimate baseline) => new(Value - baseline.Value, Se + baseline.Se, false, false);

    public static ErrorEstimate Of(MeanPair pair, bool isRandom, double scale = 1)
    {
        double value = scale * pair.Difference;
        if (double.IsNaN(value))
        {
            bool hasOneMean = double.IsNaN(pair.First) != double.IsNaN(pair.Second);
            return Unknown with { IsOneSided = isRandom ? pair.Most >= FewestValues : hasOneMean };
        }

        if (!isRandom) return new(value, 0, IsSignificant: true, IsOneSided: false);
        bool isSignificant = pair.Fewest >= FewestValues && Math.Abs(pair.Difference) > StandardErrors * pair.Se;
        return new(value, scale * pair.Se, isSignificant, IsOneSided: false);
    }
}
