using MalariaHpc.Engine.Statistics;

namespace MalariaHpc.Studies.Accuracy;

/// <summary>How far chance may have moved a mean, judged from the statistics that every result table has.</summary>
/// <param name="Margin">Half the width of a 95% interval, or NaN if none can be given.</param>
/// <param name="Doubt">Why the standard error gives no such interval, if it does not.</param>
internal readonly record struct SamplingError(double Margin, string Doubt = SamplingError.None)
{
    public const string None = "none", FewValues = "few values", NoSpread = "no spread";
    public const string RareEvent = "rare event", LongTail = "long tail";

    /// <summary>Fewer values cannot show whether their distribution is skewed.</summary>
    public const int FewestValues = 30;

    /// <summary>The variance of a skewed sample must rest on this many paths, and that of any sample on two.</summary>
    private const int FewestCarriers = 20;

    /// <summary>In standard deviations from the mean.</summary>
    private const int FurthestOrdinary = 12;

    /// <summary>Student's t for the 31 degrees of freedom of a quasi-random design. No design is given more.</summary>
    private const double Student31 = 2.0395;

    public bool IsDoubted => Doubt != None;

    /// <param name="sample">The statistics of an outcome that chance may move, or of a difference.</param>
    /// <param name="rounding">Values that lie no further apart count as one.</param>
    /// <param name="isSuspect">Whether it is made from values that are known to have a long tail.</param>
    public static SamplingError Of(Summary sample, double rounding, bool isSuspect = false)
    {
        if (sample.Count == 0) return new(double.NaN);
        if (sample.Count < FewestValues) return new(double.NaN, FewValues);
        if (sample.Max - sample.Min <= rounding) return new(double.NaN, NoSpread);

        // Skewness is at least r − 1/r, where r is the sd over the distance from the mean to the nearer extreme.
        double nearer = Math.Min(sample.Max - sample.Mean, sample.Mean - sample.Min);
        bool isSkewed = isSuspect || sample.Sd > 2 * nearer;

        // Long tails on both sides hide each other from that test. No exponential tail reaches so far so soon.
        double further = Math.Max(sample.Max - sample.Mean, sample.Mean - sample.Min);
        bool hasOutlier = further > FurthestOrdinary * sample.Sd;
        if (Carriers(sample) >= (isSkewed || hasOutlier ? FewestCarriers : 2)) return Trusted(sample);
        return new(double.NaN, HasTwoValues(sample) ? RareEvent : LongTail);
    }

    /// <summary>The interval that the standard error gives.</summary>
    public static SamplingError Trusted(Summary sample)
    {
        if (sample.Count < 2) return new(sample.Count == 1 ? 0 : double.NaN);
        double margin = sample.Se * Student(sample.Count - 1);
        bool isStepped = HasTwoValues(sample) || sample.Se <= 1e-12 * sample.Sd;
        if (!isStepped) return new(margin);

        // In a stratified design all 32 replicates may count the same events, though a few more were as likely.
        double unseen = 4 * (sample.Max - sample.Min) / sample.Count;
        return new(Math.Sqrt((margin * margin) + (unseen * unseen)));
    }

    /// <summary>
    /// A margin for a share of paths, or a difference of two, that holds however few the events: the upper limit of a
    /// Poisson count k lies under k + 2 + 2√(k + 1).
    /// </summary>
    public static double OfShare(Summary sample, bool isDifference)
    {
        double events = sample.Count < 2 ? 0 : (sample.Count - 1) * sample.Sd * sample.Sd;
        double unseenJump = isDifference ? 1 + Math.Abs(sample.Mean) : 1;
        return unseenJump * (2 + (2 * Math.Sqrt(events + 1))) / sample.Count;
    }

    /// <summary>
    /// How many paths like the most extreme would make the whole variance: of a rare event, its count.
    /// </summary>
    public static double Carriers(Summary sample)
    {
        double ratio = sample.Sd / Math.Max(sample.Max - sample.Mean, sample.Mean - sample.Min);
        return (sample.Count - 1) * ratio * ratio;
    }

    /// <summary>Only then does the variance reach its bound, (max − mean)(mean − min).</summary>
    public static bool HasTwoValues(Summary sample)
    {
        double variance = sample.Sd * sample.Sd * (sample.Count - 1) / sample.Count;
        return variance >= 0.999 * (sample.Max - sample.Mean) * (sample.Mean - sample.Min);
    }

    private static double Student(long freedom) =>
        freedom >= 31 ? Student31 : MathNet.Numerics.Distributions.StudentT.InvCDF(0, 1, freedom, 0.975);
}
