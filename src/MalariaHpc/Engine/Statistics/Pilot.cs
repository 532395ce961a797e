using System.Numerics;
using System.Runtime.CompilerServices;

namespace MalariaHpc.Engine.Statistics;

/// <summary>
/// Chooses a cell's bins from its values on the first paths, which any shard can compute again. Bins are fine only in
/// a window around each wanted quantile, six standard errors of the pilot's rank wide on either side. The windows of
/// quantiles in a tail come from a <see cref="TailPilot"/>. Not for two threads.
/// </summary>
internal sealed class Pilot(SummaryRules rules)
{
    /// <summary>With this many, a gap of 0.002 in rank on both sides of a quantile has a chance below 1e-7.</summary>
    public const int Paths = 4096;

    private const int MostGridBins = 4096;

    /// <summary>
    /// Any 1/128 of the pilot must cover this many bins of a grid, so that none holds more than about 0.002 of the
    /// paths.
    /// </summary>
    private const double BinsPerRun = 2.5;

    /// <summary>A value that comes this often is an atom, and needs a bin of its own.</summary>
    private const int Ties = 7;

    /// <summary>The same in a tail, where a run is a quarter of the values beyond the quantile.</summary>
    private const int TailRun = TailPilot.Beyond / 4, TailTies = 2;

    private readonly OrderStatistics order = new();
    private double[] buffer = [];

    /// <param name="values">The cell on the first paths.</param>
    /// <param name="areSingles">Whether the cell's value is a Single on every path.</param>
    /// <param name="tails">A window for each quantile in a tail.</param>
    public CellPlan Plan(ReadOnlySpan<double> values, bool areSingles = false, IReadOnlyList<TailWindow>? tails = null)
    {
        Span<double> sorted = Summariser.FiniteOf(values, ref buffer);
        order.Sort(sorted);
        double shift = sorted.IsEmpty ? 0 : sorted[sorted.Length / 2];
        return new(shift, Bins(sorted, areSingles, tails ?? []));
    }

    private Binning Bins(ReadOnlySpan<double> sorted, bool areSingles, IReadOnlyList<TailWindow> tails)
    {
        List<(int From, int To)> windows = sorted.IsEmpty ? [] : Windows(sorted.Length);
        List<double> ends = [.. tails.SelectMany(tail => (double[])[tail.Values[0], tail.Values[^1]])];
        if (windows.Count > 0) ends.AddRange(sorted[windows[0].From], sorted[windows[^1].To]);
        if (ends.Count == 0) return new EdgeBinning([]);

        double low = ends.Min(), high = ends.Max();
        long narrowest = NarrowestRun(sorted, windows, tails);
        if (narrowest > 0 && Grid(low, high, narrowest) is { } grid) return grid;
        if (areSingles && EverySingle(low, high) is { } singles) return singles;

        List<double> edges = sorted.IsEmpty ? [] : Edges(sorted, windows);
        if (tails.Count == 0) return new EdgeBinning([.. edges]);
        return new EdgeBinning([.. edges.Concat(tails.SelectMany(Edges)).Distinct().Order()]);
    }

    /// <summary>The least width, in bits, of a run of values in any window. It is 0 if no grid will do.</summary>
    private static long NarrowestRun(
        ReadOnlySpan<double> sorted, List<(int From, int To)> windows, IReadOnlyList<TailWindow> tails)
    {
        if (sorted.Length < Paths / 2 || tails.Any(tail => tail.IsExact)) return 0;
        int run = sorted.Length / 128;
        long narrowest = long.MaxValue;
        foreach (var (from, to) in windows)
        {
            ReadOnlySpan<double> around = sorted[Math.Max(0, from - run)..Math.Min(to + run + 1, sorted.Length)];
            narrowest = Math.Min(narrowest, NarrowestRun(around, run, Ties));
        }

        foreach (TailWindow tail in tails)
            narrowest = Math.Min(narrowest, NarrowestRun(tail.Values, TailRun, TailTies));
        return narrowest;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static long NarrowestRun(ReadOnlySpan<double> sorted, int run, int ties)
    {
        long narrowest = long.MaxValue;
        for (int i = 0; i + run < sorted.Length; i++)
        {
            if (sorted[i] == sorted[i + ties - 1] || sorted[i] <= 0) return 0;
            narrowest = Math.Min(narrowest, OrderStatistics.Key(sorted[i + run]) - OrderStatistics.Key(sorted[i]));
        }

        return narrowest;
    }

    private static GridBinning? Grid(double low, double high, long narrowestRun)
    {
        if (low <= 0) return null;
        int shift = BitOperations.Log2((ulong)(narrowestRun / BinsPerRun));
        long origin = OrderStatistics.Key(low) - (1L << shift);
        long bins = ((OrderStatistics.Key(high) - origin) >> shift) + 2;
        long end = origin + (bins << shift);
        bool fits = origin > 0 && bins <= MostGridBins && end < OrderStatistics.Key(double.MaxValue);
        return fits ? new(origin, shift, (int)bins) : null;
    }

    /// <summary>
    /// A narrow distribution in single precision is all atoms, but few enough that each can have a bin. An empty range
    /// needs no grid.
    /// </summary>
    private static GridBinning? EverySingle(double low, double high)
    {
        long origin = OrderStatistics.Key(low) - (1L << GridBinning.SingleShift);
        long bins = ((OrderStatistics.Key(high) - origin) >> GridBinning.SingleShift) + 2;
        bool fits = low > 1e-37 && low < high && bins <= MostGridBins;
        return fits ? new(origin, GridBinning.SingleShift, (int)bins, holdsOnlyEdges: true) : null;
    }

    /// <summary>
    /// The pilot's own values are the edges. One that repeats gets a bin to itself, and the gaps of a thin pilot are
    /// divided.
    /// </summary>
    private static List<double> Edges(ReadOnlySpan<double> sorted, List<(int From, int To)> windows)
    {
        var edges = new List<double>();
        int parts = Paths / sorted.Length;
        foreach (var (from, to) in windows)
        {
            for (int i = from; i <= to; i++)
            {
                double value = sorted[i];
                double next = sorted[Math.Min(i + 1, sorted.Length - 1)];
                Add(value);
                if (value == next || double.IsInteger(value)) Add(Math.BitIncrement(value));
                for (int part = 1; part < parts && value < next; part++)
                    Add(Summariser.Between(value, next, (double)part / parts));
            }
        }

        return edges;

        void Add(double edge)
        {
            if (edges.Count == 0 || edge > edges[^1]) edges.Add(edge);
        }
    }

    /// <summary>
    /// Each gap is halved. An atom, a whole number and the value of an exact window get bins to themselves.
    /// </summary>
    private static IEnumerable<double> Edges(TailWindow tail)
    {
        double[] values = tail.Values;
        for (int i = 0; i < values.Length; i++)
        {
            double value = values[i];
            double next = values[Math.Min(i + 1, values.Length - 1)];
            yield return value;
            if (tail.IsExact || value == next || double.IsInteger(value)) yield return Math.BitIncrement(value);
            if (!tail.IsExact) yield return Summariser.Between(value, next, 0.5);
        }
    }

    /// <summary>Ranges of ranks, ends included, ascending and apart.</summary>
    private List<(int From, int To)> Windows(int count)
    {
        var windows = new List<(int From, int To)>();
        foreach (double p in rules.Quantiles.Where(p => !RankBound.IsInTail(p)))
        {
            double reach = (6 * Math.Sqrt(count * p * (1 - p))) + 8;
            int from = (int)Math.Max(0, (count * p) - reach);
            int to = (int)Math.Min(count - 1, (count * p) + reach);
            while (windows.Count > 0 && from <= windows[^1].To)
            {
                from = Math.Min(from, windows[^1].From);
                to = Math.Max(to, windows[^1].To);
                windows.RemoveAt(windows.Count - 1);
            }

            windows.Add((from, to));
        }

        return windows;
    }
}
