using System.Numerics;
using System.Runtime.CompilerServices;

namespace MalariaHpc.Engine.Statistics;

/// <summary>
/// The streaming statistics of one scenario. Paths are added in fixed blocks, and all that follows a block's own sums
/// is exact, so any split of the blocks among threads, devices, shards and restarts gives the same bits. Not for two
/// threads.
/// </summary>
internal sealed class Tally(IReadOnlyList<CellPlan> plans, bool isReplicated)
{
    /// <summary>Block b holds the paths from b times this on.</summary>
    public const int BlockPaths = 4096;

    private readonly BlockSums sums = new();
    private double[] finite = [];

    public IReadOnlyList<CellPlan> Plans => plans;

    public bool IsReplicated => isReplicated;

    public CellTally[] Cells { get; } = [.. plans.Select(plan => new CellTally(plan, isReplicated))];

    /// <summary>Floats count as the doubles that they equal.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddBlock<T>(int cell, ReadOnlySpan<T> values) where T : struct, INumber<T>
    {
        CellTally tally = Cells[cell];
        Binning binning = tally.Plan.Binning;
        if (binning is GridBinning grid && GridCounter<T>.Serves(grid) && values.Length == BlockPaths)
        {
            SumAndCount(values, tally, grid, Cells[(cell + 1) % Cells.Length].Histogram);
        }
        else
        {
            sums.Compute(values, tally.Plan.Shift);
            if (sums.Extent.Min == sums.Extent.Max)
                tally.Histogram[binning.BinOf(sums.Extent.Min)] += (uint)sums.Extent.Count;
            else
                binning.Count(Summariser.FiniteOf(values, ref finite), tally.Histogram);
        }

        tally.AddSums(sums);
    }

    public void Merge(Tally other)
    {
        for (int cell = 0; cell < Cells.Length; cell++) Cells[cell].Merge(other.Cells[cell]);
    }

    public void Clear()
    {
        foreach (CellTally cell in Cells) cell.Clear();
    }

    public SummaryTable Summarise(SummaryRules rules)
    {
        var table = new SummaryTable(1, Cells.Length, rules);
        for (int cell = 0; cell < Cells.Length; cell++)
            table[0, cell] = Cells[cell].Summarise(rules.Quantiles, table.Quantiles(0, cell));
        return table;
    }

    [SkipLocalsInit]
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private unsafe void SumAndCount<T>(ReadOnlySpan<T> values, CellTally tally, GridBinning grid, uint[] next)
        where T : struct, INumber<T>
    {
        uint* buffer = stackalloc uint[GridCounter<T>.BufferLength + 16];
        fixed (uint* counts = tally.Histogram, wantedNext = next)
        {
            uint* aligned = (uint*)(((nuint)buffer + 63) & ~(nuint)63);
            var counter = new GridCounter<T>(grid, counts, aligned, wantedNext);
            sums.Compute(values, tally.Plan.Shift, counter);
            counter.CountChunk((nuint)values.Length - BlockSums.Strands);
        }

        // What was not finite has been counted too.
        for (int i = 0; sums.Extent.Count < values.Length && i < values.Length; i++)
        {
            if (T.IsFinite(values[i])) continue;
            int outerBin = grid.BinOf(T.IsNegative(values[i]) ? 0 : double.PositiveInfinity);
            tally.Histogram[outerBin]--;
        }
    }
}
