using MalariaHpc.Engine.Statistics;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;

namespace MalariaHpc.Tests.Engine.Statistics;

public sealed class TallyTests
{
    private static readonly SummaryRules Rules = new([0, 0.001, 0.025, 0.25, 0.3, 0.5, 0.5001, 0.75, 0.975, 0.999, 1]);

    private static readonly Dictionary<string, Func<System.Random, double>> Shapes = new()
    {
        ["normal"] = random => Normal.Sample(random, 100, 10),
        ["narrow"] = random => Normal.Sample(random, 1e9, 1e2),
        ["narrow singles"] = random => (float)Normal.Sample(random, 1e6, 1),
        ["around zero"] = random => Normal.Sample(random, 0, 1),
        ["heavy-tailed"] = random => Cauchy.Sample(random, 0, 1),
        ["forty decades"] = random => LogNormal.Sample(random, -20, 15),
        ["two-humped"] = random => random.Next(2) == 0 ? Normal.Sample(random, 1, 1e-6) : Normal.Sample(random, 1e6, 1),
        ["atom at zero"] = random => random.NextDouble() < 0.3 ? 0 : Exponential.Sample(random, 1),
        ["atom at the top"] = random => Math.Min(1.2, Normal.Sample(random, 1, 0.2)),
        ["whole numbers"] = random => Poisson.Sample(random, 12),
        ["large whole numbers"] = random => Math.Floor(LogNormal.Sample(random, 0, 2)),
        ["shares of a hundred"] = random => Poisson.Sample(random, 20) / 100.0,
        ["rare disaster"] = random => random.Next(2000) == 0 ? LogNormal.Sample(random, 20, 1) : random.NextDouble(),
        ["constant"] = _ => 0.1,
        ["seldom missing"] = random => random.Next(500) switch
        {
            0 => double.NaN,
            1 => double.PositiveInfinity,
            _ => Normal.Sample(random, 50, 1),
        },
        ["often missing"] = random => random.Next(10) switch
        {
            < 3 => Normal.Sample(random, 5, 1),
            3 => double.NaN,
            _ => double.PositiveInfinity,
        },
    };

    public static TheoryData<string> ShapeNames => [.. Shapes.Keys];

    [Theory]
    [MemberData(nameof(ShapeNames))]
    public void Streamed_quantiles_are_ordered_and_within_the_bound_in_rank(string shape)
    {
        double[] values = Sample(shape, 150_001);
        double[] sorted = [.. values.Where(double.IsFinite).Order()];
        foreach (SummaryRules rules in (SummaryRules[])[Rules, new([0.025, 0.25, 0.5, 0.75, 0.975])])
        {
            SummaryTable table = Streamed(values, rules).Summarise(rules);
            double[] quantiles = table.Quantiles(0, 0).ToArray();
            Assert.False(table[0, 0].IsCoarse);
            Assert.Equal(quantiles.Order(), quantiles);
            foreach (var (p, quantile) in rules.Quantiles.Zip(quantiles))
            {
                Assert.InRange(quantile, sorted[0], sorted[^1]);
                double shareBelow = sorted.Count(x => x < quantile) / (double)sorted.Length;
                double shareUpTo = sorted.Count(x => x <= quantile) / (double)sorted.Length;
                Assert.InRange(p, shareBelow - 0.002, shareUpTo + 0.002);
            }

            AssertMoments(values, table[0, 0]);
        }
    }

    [Theory]
    [MemberData(nameof(ShapeNames))]
    public void The_error_in_rank_shrinks_with_the_tail(string shape)
    {
        double[] values = Sample(shape, 400_000);
        double[] sorted = [.. values.Where(double.IsFinite)];
        Array.Sort(sorted);
        double[][] lists =
            [[1e-7, 1e-4, 5e-4, 0.0199, 0.02, 0.5, 0.98, 0.9801, 0.9995, 0.9999], [0.001, 0.5, 0.999], [0.995]];
        foreach (SummaryRules rules in lists.Select(list => new SummaryRules(list)))
        {
            SummaryTable table = Streamed(values, rules).Summarise(rules);
            double[] quantiles = table.Quantiles(0, 0).ToArray();
            Assert.False(table[0, 0].IsCoarse);
            Assert.Equal(quantiles.Order(), quantiles);
            foreach (var (p, quantile) in rules.Quantiles.Zip(quantiles))
            {
                double bound = Math.Min(0.002, Math.Min(p, 1 - p) / 10);
                double lowest = sorted[(int)Math.Floor((p - bound) * (sorted.Length - 1))];
                double highest = sorted[(int)Math.Ceiling((p + bound) * (sorted.Length - 1))];
                Assert.InRange(quantile, lowest, highest);
            }
        }
    }

    [Fact]
    public void A_smooth_distribution_keeps_the_fast_grid_with_quantiles_in_its_tails() =>
        Assert.IsType<GridBinning>(Planned(Sample("normal", 100_000), new([0.001, 0.01, 0.5, 0.99, 0.999])).Binning);

    [Fact]
    public void A_tail_that_misses_its_own_bound_is_admitted()
    {
        // Off by less than 0.002, but by more than a tenth of the tail.
        double[] values = [.. Sample("normal", 100_000), .. Enumerable.Range(0, 190).Select(i => 1000.0 + i)];
        var rules = new SummaryRules([0.999]);
        Assert.True(Streamed(values, rules).Summarise(rules)[0, 0].IsCoarse);
    }

    [Theory]
    [MemberData(nameof(ShapeNames))]
    public void Small_samples_have_exact_type_7_quantiles(string shape)
    {
        var summariser = new Summariser();
        foreach (int count in (int[])[1, 2, 7, 33, 100, 1024, 4000, Summariser.MostPaths])
        {
            double[] values = Sample(shape, count);
            double[] quantiles = new double[Rules.Quantiles.Length];
            double[] finite = [.. values.Where(double.IsFinite)];
            AssertMoments(values, summariser.Summarise(values, Rules, quantiles));
            foreach (var (p, quantile) in Rules.Quantiles.Zip(quantiles))
            {
                if (finite.Length == 0) Assert.Equal(double.NaN, quantile);
                else Near(finite.QuantileCustom(p, QuantileDefinition.R7), quantile, 1e-10);
            }
        }
    }

    [Theory]
    [MemberData(nameof(ShapeNames))]
    public void Floats_are_tallied_as_the_doubles_that_they_equal(string shape)
    {
        float[] floats = [.. Sample(shape, 40_000).Select(value => (float)value)];
        double[] doubles = [.. floats.Select(value => (double)value)];
        CellPlan plan = Planned(doubles, Rules, areSingles: true);
        Tally narrow = new([plan], isReplicated: false), wide = new([plan], isReplicated: false);
        foreach (float[] block in floats.Chunk(Tally.BlockPaths)) narrow.AddBlock(0, block);
        foreach (double[] block in doubles.Chunk(Tally.BlockPaths)) wide.AddBlock(0, block);

        uint[] counts = new uint[plan.Binning.Bins];
        int bin = 0;
        foreach (double value in doubles.Where(double.IsFinite).Order())
        {
            while (bin + 1 < counts.Length && plan.Binning.LowerEdge(bin + 1) <= value) bin++;
            counts[bin]++;
        }

        Assert.Equal(counts, narrow.Cells[0].Histogram);
        Assert.Equal(counts, wide.Cells[0].Histogram);
        Assert.Equal(wide.Summarise(Rules)[0, 0], narrow.Summarise(Rules)[0, 0]);
        Assert.False(narrow.Summarise(Rules)[0, 0].IsCoarse);
        if (shape == "narrow singles")
            Assert.Equal(doubles.QuantileCustom(0.25, QuantileDefinition.R7), narrow.Summarise(Rules).Quantiles(0, 0)[3]);
    }

    [Fact]
    public void A_pilot_that_misleads_is_admitted()
    {
        double[] values = [.. Sample("normal", Pilot.Paths), .. Sample("narrow", 50_000)];
        Assert.True(Streamed(values, Rules).Summarise(Rules)[0, 0].IsCoarse);
    }

    [Fact]
    public void Any_split_and_order_of_the_blocks_gives_the_same_bits()
    {
        var rules = Rules with { IsReplicated = true };
        double[] values = Sample("heavy-tailed", 100_000);
        Tally whole = Streamed(values, rules);
        var random = new System.Random(3);
        double[][] blocks = [.. values.Chunk(Tally.BlockPaths)];
        random.Shuffle(blocks);
        Tally[] shards = [.. Enumerable.Range(0, 7).Select(_ => new Tally(whole.Plans, isReplicated: true))];
        foreach (double[] block in blocks) shards[random.Next(shards.Length)].AddBlock(0, block);
        foreach (Tally shard in shards.Skip(1)) shards[0].Merge(shard);

        Assert.Equal(whole.Summarise(rules)[0, 0], shards[0].Summarise(rules)[0, 0]);
        Assert.Equal(whole.Summarise(rules).Quantiles(0, 0), shards[0].Summarise(rules).Quantiles(0, 0));
    }

    [Fact]
    public void A_replicated_design_takes_its_error_across_the_replicates()
    {
        var rules = Rules with { IsReplicated = true };
        double[] values = [.. Sample("normal", 6400).Select((value, i) => value + (i % 32))];
        var replicates = values.Index().GroupBy(entry => entry.Index % 32, entry => entry.Item);
        double expected = replicates.Select(replicate => replicate.Average()).StandardDeviation() / Math.Sqrt(32);
        Near(expected, Streamed(values, rules).Summarise(rules)[0, 0].Se, 1e-12);
        Near(expected, new Summariser().Summarise(values, rules, new double[rules.Quantiles.Length]).Se, 1e-12);
    }

    [Fact]
    public void A_reproducible_sum_loses_nothing_to_cancellation()
    {
        var sum = new ReproducibleSum();
        foreach (double term in (double[])[1e20, 0.1, -1e20, 5e-324, 0.25]) sum.Add(term);
        Near(0.35, sum.Value, 1e-15);
        sum.Add(double.PositiveInfinity);
        Assert.Equal(double.NaN, sum.Value);
    }

    private static double[] Sample(string shape, int count)
    {
        var random = new System.Random(count);
        return [.. Enumerable.Range(0, count).Select(_ => Shapes[shape](random))];
    }

    private static CellPlan Planned(double[] values, SummaryRules rules, bool areSingles = false)
    {
        var tails = new TailPilot(rules, values.Length);
        tails.Add(values);
        return new Pilot(rules).Plan(values.AsSpan(0, Pilot.Paths), areSingles, tails.Windows);
    }

    private static Tally Streamed(double[] values, SummaryRules rules)
    {
        var tally = new Tally([Planned(values, rules)], rules.IsReplicated);
        foreach (double[] block in values.Chunk(Tally.BlockPaths)) tally.AddBlock(0, block);
        return tally;
    }

    /// <summary>Against two passes, which stay right when sd/mean is 1e-7.</summary>
    private static void AssertMoments(double[] values, Summary summary)
    {
        double[] finite = [.. values.Where(double.IsFinite)];
        int missing = values.Count(double.IsPositiveInfinity);
        int failed = values.Count(double.IsNaN);
        Assert.Equal((finite.Length, missing, failed), (summary.Count, summary.Missing, summary.Failed));
        if (finite.Length == 0) return;
        double mean = finite[0] + finite.Average(x => x - finite[0]);
        double sd = Math.Sqrt(finite.Sum(x => (x - mean) * (x - mean)) / (finite.Length - 1));
        Assert.Equal((finite.Min(), finite.Max()), (summary.Min, summary.Max));
        Assert.Equal(mean, summary.Mean, 1e-12 * finite.Max(Math.Abs));
        if (finite.Length == 1) Assert.Equal(double.NaN, summary.Sd);
        else Near(sd, summary.Sd, 1e-9);
    }
}
