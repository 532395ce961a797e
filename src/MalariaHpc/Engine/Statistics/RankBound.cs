namespace MalariaHpc.Engine.Statistics;

/// <summary>The promised bound on the error in rank of a streamed quantile.</summary>
internal static class RankBound
{
    public const double Central = 0.002;

    /// <summary>Whether a tenth of the tail is less than the central bound. The extremes are always exact.</summary>
    public static bool IsInTail(double probability) => probability is (> 0 and < 0.02) or (> 0.98 and < 1);

    /// <summary>The share of the values that lies beyond a quantile.</summary>
    public static double Tail(double probability) => Math.Min(probability, 1 - probability);

    public static double At(double probability) => IsInTail(probability) ? Tail(probability) / 10 : Central;
}
