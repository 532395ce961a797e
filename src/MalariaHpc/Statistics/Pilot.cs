using System.Numerics;
using System.Runtime.CompilerServices;

namespace MalariaHpc.Statistics;

/// <summary>How one cell is tallied: the value that its sums are taken from, and its bins.</summary>
internal sealed record CellPlan(double Shift, Binning Binning);

/// <summary>
/// Chooses a cell's bins from its values on the first paths, which any shard can compute again. Bins are fine only in
/// a window around each wanted quantile, six standard errors of the pilot's rank wide on either side. Not for two threads.
/// </summary>
internal sealed class Pilot(SummaryRules rules)
{
    /// <summary>With this many, a gap of 0.002 in rank on both sides of a quantile has a chance below 1e-7.</summary>
    public const int Paths = 4096;

    private const int MostGridBins = 4096;

    /// <summary>Any 1/128 of the pilot must cover this many bins of a grid, so that none holds more than about 0.002 of the paths.</summary>
    private const double BinsPerRun = 2.5;

    /// <summary>A value that comes this often is an atom, and needs a bin of its own.</summary>
    private const int Ties = 7;

    private readonly OrderStatistics order = new();
    private double[] buffer = [];

    /// <param name="values">The cell on the first paths.</param>
    /// <param name="areSingles">Whether the cell's value is a Single on every path.</param>
    public CellPlan Plan(ReadOnlySpan<double> values, bool areSingles = false)
    {
        Span<double> sorted = Summariser.FiniteOf(values, ref buffer);
        order.Sort(sorted);
        if (sorted.IsEmpty || rules.Quantiles.Length == 0) return new(sorted.IsEmpty ? 0 : sorted[sorted.Length / 2], new EdgeBinning([]));
        List<(int From, int To)> windows = Windows(sorted.Length);
        return new(sorted[sorted.Length / 2], Grid(sorted, windows) ?? (areSingles ? EverySingle(sorted[windows[0].From..(windows[^1].To + 1)]) : null) ?? (Binning)Edges(sorted, windows));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static GridBinning? Grid(ReadOnlySpan<double> sorted, List<(int From, int To)> windows)
    {
        if (sorted.Length < Paths / 2 || sorted[windows[0].From] <= 0) return null;
        int run = sorted.Length / 128;
        long narrowest = long.MaxValue;
        foreach (var (from, to) in windows)
        {
            for (int i = Math.Max(0, from - run); i <= Math.Min(to, sorted.Length - 1 - run); i++)
            {
                if (sorted[i] == sorted[i + Ties - 1] || sorted[i] <= 0) return null;
                narrowest = Math.Min(narrowest, OrderStatistics.Key(sorted[i + run]) - OrderStatistics.Key(sorted[i]));
            }
        }

        int shift = BitOperations.Log2((ulong)(narrowest / BinsPerRun));
        long origin = OrderStatistics.Key(sorted[windows[0].From]) - (1L << shift);
        long bins = ((OrderStatistics.Key(sorted[windows[^1].To]) - origin) >> shift) + 2;
        bool fits = origin > 0 && bins <= MostGridBins && origin + (bins << shift) < OrderStatistics.Key(double.MaxValue);
        return fits ? new(origin, shift, (int)bins) : null;
    }

    /// <summary>A narrow distribution in single precision is all atoms, but few enough that each can have a bin. An empty range needs no grid.</summary>
    private static GridBinning? EverySingle(ReadOnlySpan<double> sorted)
    {
        long origin = OrderStatistics.Key(sorted[0]) - (1L << GridBinning.SingleShift);
        long bins = ((OrderStatistics.Key(sorted[^1]) - origin) >> GridBinning.SingleShift) + 2;
        return sorted[0] > 1e-37 && sorted[0] < sorted[^1] && bins <= MostGridBins ? new(origin, GridBinning.SingleShift, (int)bins, holdsOnlyEdges: true) : null;
    }

    /// <summary>The pilot's own values are the edges. One that repeats gets a bin to itself, and the gaps of a thin pilot are divided.</summary>
    private static EdgeBinning Edges(ReadOnlySpan<double> sorted, List<(int From, int To)> windows)
    {
        var edges = new List<double>();
        int parts = Paths / sorted.Length;
        foreach (var (from, to) in windows)
        {
            for (int i = from; i <= to; i++)
            {
                double value = sorted[i], next = sorted[Math.Min(i + 1, sorted.Length - 1)];
                Add(value);
                if (value == next || double.IsInteger(value)) Add(Math.BitIncrement(value));
                for (int part = 1; part < parts && value < next; part++) Add(Summariser.Between(value, next, (double)part / parts));
            }
        }

        return new([.. edges]);

        void Add(double edge)
        {
            if (edges.Count == 0 || edge > edges[^1]) edges.Add(edge);
        }
    }

    /// <summary>Ranges of ranks, ends included, ascending and apart.</summary>
    private List<(int From, int To)> Windows(int count)
    {
        var windows = new List<(int From, int To)>();
        foreach (double p in rules.Quantiles)
        {
            double reach = (6 * Math.Sqrt(count * p * (1 - p))) + 8;
            var (from, to) = ((int)Math.Max(0, (count * p) - reach), (int)Math.Min(count - 1, (count * p) + reach));
            for (; windows.Count > 0 && from <= windows[^1].To; windows.RemoveAt(windows.Count - 1))
                (from, to) = (Math.Min(from, windows[^1].From), Math.Max(to, windows[^1].To));
            windows.Add((from, to));
        }

        return windows;
    }
}
