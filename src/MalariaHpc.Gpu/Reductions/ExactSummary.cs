using MalariaHpc.Engine.Statistics;
using MalariaHpc.Gpu.Kernels;

namespace MalariaHpc.Gpu.Reductions;

/// <summary>What <see cref="Summariser"/> gives, with the sums and order statistics found on the device.</summary>
internal sealed class ExactSummary(Workspace space, int paths, SummaryRules rules, SummaryTable[] tables) : IReduction
{
    private readonly DeviceSums sums = new(space, paths, rules.IsReplicated);
    private readonly int buckets = Math.Clamp(paths / 4, 2, 4096);

    /// <summary>One on either side of each quantile.</summary>
    private readonly int ranks = 2 * rules.Quantiles.Length;

    /// <summary>The values of a very few paths are smaller than their summary, so they go to the host whole.</summary>
    public static IReduction Of(Workspace space, int paths, SummaryRules rules, SummaryTable[] tables)
    {
        if (paths >= BlockSums.Strands) return new ExactSummary(space, paths, rules, tables);
        var summariser = new Summariser();
        return new Observation(space, (program, cell, values) =>
        {
            SummaryTable table = tables[program];
            for (int scenario = 0; scenario < table.Scenarios; scenario++)
            {
                ReadOnlySpan<double> ofScenario = values.Slice(scenario * paths, paths);
                table[scenario, cell] = summariser.Summarise(ofScenario, rules, table.Quantiles(scenario, cell));
            }
        });
    }

    public long BytesPerRow(int lanes)
    {
        long valuesAndKeys = 2L * lanes * sizeof(double);
        long bucketsAndRanks = (2L * buckets * sizeof(int)) + (ranks * sizeof(double));
        int scenarios = lanes / paths;
        return valuesAndKeys + sums.BytesPerRow(lanes) + (scenarios * bucketsAndRanks);
    }

    public void Take(CellChunk chunk)
    {
        sums.Launch(chunk, shifts: null, buckets);
        ReadOnlySpan<double> found = ranks > 0 ? FindRanks(chunk) : [];
        ReadOnlySpan<Moments> moments = sums.Download();
        SummaryTable table = tables[chunk.Program];
        for (int block = 0; block < sums.Blocks; block++)
        {
            var (row, scenario) = Math.DivRem(block, table.Scenarios);
            int cell = chunk.FirstCell + row;
            BlockSums blockSums = sums.Read(moments, block, out double shift);
            Summary summary = Summariser.Finish(blockSums, shift, rules);
            table[scenario, cell] = summary;
            Interpolate(found.Slice(block * ranks, ranks), summary.Count, table.Quantiles(scenario, cell));
        }
    }

    /// <summary>Each quantile from the two values on either side of it.</summary>
    private void Interpolate(ReadOnlySpan<double> neighbours, long count, Span<double> quantiles)
    {
        if (count == 0)
        {
            quantiles.Fill(double.NaN);
            return;
        }

        for (int q = 0; q < quantiles.Length; q++)
        {
            double fraction = Summariser.Position(rules.Quantiles[q], count).Fraction;
            quantiles[q] = Summariser.Between(neighbours[2 * q], neighbours[(2 * q) + 1], fraction);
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
