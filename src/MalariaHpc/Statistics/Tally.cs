using System.Runtime.CompilerServices;

namespace MalariaHpc.Statistics;

/// <summary>
/// The streaming statistics of one scenario. Paths are added in fixed blocks, and all that follows a block's own sums is
/// exact, so any split of the blocks among threads, devices, shards and restarts gives the same bits. Not for two threads.
/// </summary>
internal sealed class Tally(IReadOnlyList<CellPlan> plans, bool isReplicated)
{
    /// <summary>Block b holds the paths from b times this on.</summary>
    public const int BlockPaths = 2048;

    private readonly BlockSums sums = new();
    private double[] finite = [];

    public IReadOnlyList<CellPlan> Plans => plans;

    public bool IsReplicated => isReplicated;

    public CellTally[] Cells { get; } = [.. plans.Select(plan => new CellTally(plan, isReplicated))];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddBlock(int cell, ReadOnlySpan<double> values)
    {
        CellTally tally = Cells[cell];
        sums.Compute(values, tally.Plan.Shift, tally.Histogram);
        tally.AddSums(sums);
        Extent extent = sums.Extent;
        if (extent.Min == extent.Max) tally.Histogram[tally.Plan.Binning.BinOf(extent.Min)] += (uint)extent.Count;
        else if (extent.Count > 0) tally.Plan.Binning.Count(extent.Count == values.Length ? values : Summariser.FiniteOf(values, ref finite), tally.Histogram);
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
        for (int cell = 0; cell < Cells.Length; cell++) table[0, cell] = Cells[cell].Summarise(rules.Quantiles, table.Quantiles(0, cell));
        return table;
    }
}
