using MalariaHpc.Engine.Statistics;
using MalariaHpc.Gpu.Kernels;

namespace MalariaHpc.Gpu.Reductions;

/// <summary>What <see cref="Summariser"/> gives, with the sums and the order statistics found on the device.</summary>
internal sealed class ExactSummary(Workspace space, int paths, SummaryRules rules, SummaryTable[] tables) : IReduction
{
    private readonly DeviceSums sums = new(space, paths, rules.IsReplicated);
    private readonly int buckets = Math.Clamp(paths / 4, 2, 4096), ranks = 2 * rules.Quantiles.Length;

    /// <summary>The values of a very few paths are smaller than their summary, so they go to the host as they are.</summary>
    public static IReduction Of(Workspace space, int paths, SummaryRules rules, SummaryTable[] tables)
    {
        if (paths >= BlockSums.Strands) return new ExactSummary(space, paths, rules, tables);
        var summariser = new Summariser();
        return new Observation(space, (program, cell, values) =>
        {
            SummaryTable table = tables[program];
            for (int s = 0; s < table.Scenarios; s++) table[s, cell] = summariser.Summarise(values.Slice(s * paths, paths), rules, table.Quantiles(s, cell));
        });
    }

    public long BytesPerRow(int lanes) =>
        (2L * lanes * sizeof(double)) + sums.BytesPerRow(lanes) + (lanes / paths * ((2L * buckets * sizeof(int)) + (ranks * sizeof(double))));

    public void Take(CellChunk chunk)
    {
        sums.Launch(chunk, shifts: null, buckets);
        ReadOnlySpan<double> found = ranks > 0 ? FindRanks(chunk) : [];
        ReadOnlySpan<Moments> moments = sums.Download();
        SummaryTable table = tables[chunk.Program];
        for (int block = 0; block < sums.Blocks; block++)
        {
            var (row, scenario) = Math.DivRem(block, table.Scenarios);
            Summary summary = table[scenario, chunk.FirstCell + row] = Summariser.Finish(sums.Read(moments, block, out double shift), shift, rules);
            Span<double> quantiles = table.Quantiles(scenario, chunk.FirstCell + row);
            for (int q = 0, at = block * ranks; q < quantiles.Length; q++, at += 2)
                quantiles[q] = summary.Count == 0 ? double.NaN : Summariser.Between(found[at], found[at + 1], Summariser.Position(rules.Quantiles[q], summary.Count).Fraction);
        }
    }

    private ReadOnlySpan<double> FindRanks(CellChunk chunk)
    {
        int values = chunk.Rows * chunk.Lanes;
        var arguments = new RankArguments
        {
            Values = chunk.Values,
            Probabilities = space.Upload<double>("probabilities", rules.Quantiles),
            Blocks = sums.Totals,
            Counts = space.Zeroed<int>("buckets", (long)sums.Blocks * buckets),
            Places = space.Reserve<int>("places", (long)sums.Blocks * buckets),
            Dealt = space.Reserve<long>("keys", values),
            Found = space.Reserve<double>("ranks", (long)sums.Blocks * ranks),
            Paths = paths,
            Buckets = buckets,
            Quantiles = rules.Quantiles.Length,
        };
        space.Launch(RankKernels.Deal, values, arguments with { Places = arguments.Counts });
        space.Launch(RankKernels.PlaceBuckets, sums.Blocks, arguments);
        space.Launch(RankKernels.Deal, values, arguments with { IsDealing = 1 });
        space.Launch(RankKernels.FindRanks, sums.Blocks * ranks, arguments);
        return space.Download(arguments.Found, sums.Blocks * ranks);
    }
}
