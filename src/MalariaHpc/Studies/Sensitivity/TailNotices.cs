using MalariaHpc.Engine.Results;
using MalariaHpc.Language.Text;

namespace MalariaHpc.Studies.Sensitivity;

/// <summary>
/// Where a rare event or a long tail makes intervals too narrow. The jackknife sees only how the randomisations
/// differ, so it is blind to what all of them miss, and to a count that all of them round the same way.
/// </summary>
internal static class TailNotices
{
    /// <summary>Past this share of the variance in one run, the rows have seen too little of the tail.</summary>
    private const double MostShare = 0.05;

    /// <summary>
    /// Sobol indices rest on the rows in which two runs are both extreme. An event of chance p gives samples × p² of
    /// them, or samples / kurtosis² for any outcome, and each randomisation should expect one.
    /// </summary>
    private const double FewestPairs = Jackknife.Replicates;

    /// <summary>An outcome is rare, for PRCC, if no greater share of the rows differs from its usual value.</summary>
    private const double RareShare = 0.1;

    private const int FewestEvents = 2 * Jackknife.Replicates;

    /// <summary>When every randomisation has the same count, the sum is within 3 of its mean 95% of the time.</summary>
    private const double UnseenEvents = 3;

    private const string Underlying = "study the quantity that decides the event";

    public static IEnumerable<Notice> OfSobol(string outcome, int scenario, SobolSums sums, long samples)
    {
        if (sums.Coverage is not { IsEnough: true, IsConstant: false }) yield break;
        double rows = sums.Coverage.Complete;
        double share = sums.LargestShare;
        double kurtosis = sums.Kurtosis;
        double pairs = rows / (kurtosis * kurtosis);
        if (!(share > MostShare || pairs < FewestPairs)) yield break;

        // The chance of the event is itself known only from the runs that had it.
        double doubt = Doubt(events: 2 * rows / kurtosis);
        double factor = doubt * Math.Max(share / MostShare, doubt * FewestPairs / pairs);
        string forRare = Remedy(factor * samples, SensitivitySettings.MostSamples);
        string cause = share > MostShare
            ? $"One run carries {(100 * share).Show(2)}% of the variance of {outcome}"
            : $"Too few rows of the design have an extreme value of {outcome} in two of their runs";
        string message = $"{cause}, so the intervals of its Sobol indices may be too narrow. "
            + $"If it is a rare event, {forRare}. "
            + "If it has a long tail, more samples may not help: study a tamer outcome, such as its logarithm, "
            + "or log(c + x) with c a usual value if x can be zero.";
        yield return new($"heavy tail {outcome}", message, scenario);
    }

    /// <summary>Ranks have no tails, so only an outcome that nearly always has one value is in doubt.</summary>
    public static IEnumerable<Notice> OfPrcc(string outcome, int scenario, double[] values, Estimate[] coefficients)
    {
        if (coefficients.All(coefficient => double.IsNaN(coefficient.Value))) yield break;
        double[] finite = [.. values.Where(double.IsFinite)];
        int events = finite.Length - finite.CountBy(value => value).Max(tie => tie.Value);
        if (events > RareShare * finite.Length) yield break;

        if (events < FewestEvents)
        {
            double needed = Doubt(events) * values.Length * FewestEvents / events;
            string message = $"The outcome {outcome} leaves its usual value in only {events.Counted("row")}, "
                + $"so its PRCC intervals cannot be trusted. To mend that, {Remedy(needed, RankSample.MostRows)}.";
            yield return new($"few events {outcome}", message, scenario);
            yield break;
        }

        // A coefficient grows as the root of the count of events.
        double OneEvent(Estimate coefficient) => Math.Abs(coefficient.Value) / (2 * events);
        Estimate[] sharp = [.. coefficients.Where(own => own.High - own.Low < 2 * OneEvent(own))];
        if (sharp.Length == 0) yield break;

        double margin = UnseenEvents * sharp.Max(OneEvent);
        string advice = $"A PRCC interval of {outcome} is narrower than the effect of one more event, "
            + $"so it cannot be trusted. Allow at least {margin.Show(2)} on each side of the estimate, "
            + $"or {Underlying}.";
        yield return new($"sharp prcc {outcome}", advice, scenario);
    }

    /// <summary>The factor by which a count may overstate its mean, at two standard errors.</summary>
    private static double Doubt(double events) => 1 + (2 / Math.Sqrt(events));

    private static string Remedy(double samples, double most)
    {
        if (!(samples <= most)) return $"{Underlying}, since the most samples allowed may be too few";
        double rounded = Math.Min(most, Math.Pow(2, Math.Ceiling(Math.Log2(samples))));
        return $"try sensitivity.samples = {rounded.Show(12)}";
    }
}
