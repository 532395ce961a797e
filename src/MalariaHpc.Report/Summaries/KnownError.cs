using MalariaHpc.Language.Text;
using MalariaHpc.Studies.Accuracy;

namespace MalariaHpc.Report.Summaries;

/// <summary>
/// A mean with all that is known of its error, which decides its digits, its interval and any verdict.
/// </summary>
/// <param name="Mean">Of an outcome, a difference or a series.</param>
/// <param name="Se">Its standard error.</param>
/// <param name="Parts">Its sampling margin, step bias and rounding error.</param>
/// <param name="Resolution">What the rounding of doubles alone could have made.</param>
internal sealed record KnownError(double Mean, double Se, Margins Parts, double Resolution = 0)
{
    private const int MostDigitsUnchecked = 4;

    /// <summary>An interval narrower than this share of its mean is shown as one number.</summary>
    private const double Negligible = 1e-9;

    /// <summary>Whether the values run from 0 to 1, so that a mean rounded to 1 would read as a certainty.</summary>
    public bool IsShare { get; init; }

    public string Doubt => Parts.Sampling.Doubt;

    public bool IsDoubted => Parts.Sampling.IsDoubted;

    /// <summary>Whether there is a mean, and nothing is known of its step bias.</summary>
    public bool IsUnchecked => double.IsNaN(Parts.Bias.Value) && !double.IsNaN(Mean);

    /// <summary>
    /// Half the width of the interval, or NaN if there is none. The pilot's estimates count twice: that gives their
    /// standard errors a 95% reach, and a bias of a lower order than assumed is up to twice its estimate.
    /// </summary>
    public double Margin => Parts.Sampling.Margin + (2 * Numerical) + Resolution;

    public bool IsClearOfZero => Math.Abs(Mean) > Margin;

    private double Numerical => SizeOf(Parts.Bias) + SizeOf(Parts.Rounding);

    /// <summary>The digits of the mean that reach to the first digit of its error.</summary>
    public int Digits(int most)
    {
        if (IsUnchecked) most = Math.Min(most, MostDigitsUnchecked);
        int digits = Mean.DigitsWithin(Known(Se) + Numerical + Resolution, most);
        return IsShare ? Math.Max(digits, Mean.DigitsWithin(1 - Mean, 15)) : digits;
    }

    /// <summary>The digits of a quantile, which is taken to share the mean's step bias and rounding.</summary>
    public int DigitsOf(double quantile, int most)
    {
        if (IsUnchecked) most = Math.Min(most, MostDigitsUnchecked);
        double error = Numerical * Math.Min(1, Math.Abs(quantile / Mean));
        return Math.Max(2, quantile.DigitsWithin(error, most));
    }

    /// <summary>
    /// The ends of the interval, rounded outwards to the margin's second digit, or null if there is none.
    /// </summary>
    /// <param name="show">Writes a number to so many digits.</param>
    public string? Interval(Func<double, int, string> show)
    {
        if (!double.IsFinite(Margin) || double.IsNaN(Mean)) return null;
        if (Margin <= Negligible * Math.Abs(Mean)) return show(Mean, Digits(6));
        double place = Math.Max(Math.Floor(Math.Log10(Margin)) - 1, Math.Floor(Math.Log10(Math.Abs(Mean))) - 5);
        double unit = Math.Pow(10, place);
        double low = Math.Floor((Mean - Margin) / unit) * unit, high = Math.Ceiling((Mean + Margin) / unit) * unit;
        return $"{show(low + 0, 8)} to {show(high + 0, 8)}";
    }

    /// <summary>Whether this mean and another differ by more than their two margins.</summary>
    public bool IsApartFrom(KnownError other) => Math.Abs(Mean - other.Mean) > Margin + other.Margin;

    private static double SizeOf(ErrorEstimate error) => Known(Math.Abs(error.Value)) + Known(error.Se);

    private static double Known(double value) => double.IsNaN(value) ? 0 : value;
}
