using System.Runtime.CompilerServices;

namespace MalariaHpc.Engine.Statistics;

/// <summary>Neighbouring values of a pilot, between which a quantile in a tail is all but sure to lie.</summary>
/// <param name="Values">Ascending.</param>
/// <param name="IsExact">Whether the pilot took every path, so that the quantile's own values are among these.</param>
internal sealed record TailWindow(double[] Values, bool IsExact);

/// <summary>
/// Follows one cell over the first paths until enough of its values lie beyond each quantile in a tail, and keeps
/// only the most extreme. It decides at the ends of blocks, so the size of a device's batches makes no difference.
/// </summary>
internal sealed class TailPilot
{
    /// <summary>
    /// With this many beyond a quantile, a gap of a tenth of the tail on both sides has a chance of 3e-6.
    /// </summary>
    public const int Beyond = 64;

    /// <summary>
    /// Reaches the end of any window: up to 64 + 0.02 × 4,096 values beyond the quantile, and the margin.
    /// </summary>
    private const int Kept = 232;

    /// <summary>What a cell needs while the pilot runs.</summary>
    public const int Bytes = 2 * Kept * sizeof(double);

    private readonly List<TailWindow> windows = [];
    private readonly Extremes least = new(Kept, isUpper: false);
    private readonly Extremes greatest = new(Kept, isUpper: true);
    private readonly List<double> waiting;
    private readonly long allPaths;
    private readonly long usualPaths;
    private long paths;
    private long finite;

    public TailPilot(SummaryRules rules, long allPaths)
    {
        this.allPaths = allPaths;
        waiting = [.. rules.Quantiles.Where(RankBound.IsInTail)];
        usualPaths = UsualPaths(rules, allPaths);
    }

    public bool IsDone => waiting.Count == 0;

    public IReadOnlyList<TailWindow> Windows => windows;

    /// <summary>How many paths it takes if each has a value: whole blocks, or all the paths.</summary>
    public static long UsualPaths(SummaryRules rules, long allPaths)
    {
        double needed = rules.Quantiles.Where(RankBound.IsInTail).Select(ValuesNeeded).DefaultIfEmpty(0).Max();
        return (long)Math.Min(allPaths, Math.Ceiling(needed / Tally.BlockPaths) * Tally.BlockPaths);
    }

    /// <summary>Takes the cell on the next paths: whole blocks, unless they are the last.</summary>
    public void Add(ReadOnlySpan<double> values)
    {
        for (int first = 0; first < values.Length && !IsDone; first += Tally.BlockPaths)
            AddBlock(values.Slice(first, Math.Min(Tally.BlockPaths, values.Length - first)));
    }

    private static double ValuesNeeded(double probability) => Beyond / RankBound.Tail(probability);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int CountFinite(ReadOnlySpan<double> values)
    {
        int count = 0;
        foreach (double value in values) count += double.IsFinite(value) ? 1 : 0;
        return count;
    }

    private void AddBlock(ReadOnlySpan<double> values)
    {
        least.Add(values);
        greatest.Add(values);
        finite += CountFinite(values);
        paths += values.Length;

        // An event that never happens must not send the pilot through all the paths.
        if (finite == 0 && paths >= usualPaths) waiting.Clear();
        windows.AddRange(waiting.Where(IsReady).Select(WindowAround));
        waiting.RemoveAll(IsReady);
    }

    private bool IsReady(double probability) => paths == allPaths || finite >= ValuesNeeded(probability);

    /// <summary>Six standard errors of the pilot's rank on either side.</summary>
    private TailWindow WindowAround(double probability)
    {
        bool isExact = paths == allPaths;
        double rank = (finite - 1) * RankBound.Tail(probability);
        double reach = isExact ? 2 : (6 * Math.Sqrt(rank)) + 8;
        Extremes end = probability < 0.5 ? least : greatest;
        return new(end.Between((int)(rank - reach), (int)(rank + reach)), isExact);
    }
}
