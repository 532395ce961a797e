using MalariaHpc.Compiler.Programs;
using MalariaHpc.Compiler.Random;
using MalariaHpc.Engine.Cpu;
using MathNet.Numerics.Distributions;

namespace MalariaHpc.Tests.Compiler.Random;

/// <summary>Counts against exact probabilities, which are built here from the ratio of neighbouring terms.</summary>
public sealed class BinomialSamplerTests
{
    private const int Lanes = 4096;

    private static readonly Slot First = Slot.Column("first");
    private static readonly Slot Second = Slot.Column("second");
    private static readonly Slot Third = Slot.Column("third");
    private static readonly Slot Count = Slot.Column("count");
    private static readonly CpuCode Poisson = Compile(sampler => sampler.Poisson(First));
    private static readonly CpuCode Exits = Compile(sampler => sampler.ExitsByHazard(First, Second));
    private static readonly CpuCode LinearExits = Compile(sampler => sampler.ExitsByMean(First, Second));
    private static readonly CpuCode Split = Compile(sampler => sampler.Split(First, Second, Third));

    [Theory]
    [InlineData(1e-3)]
    [InlineData(0.3)]
    [InlineData(1)]
    [InlineData(9.5)]
    [InlineData(39.99)]
    [InlineData(40.01)]
    [InlineData(1234.5)]
    [InlineData(1e6)]
    [InlineData(1e9)]
    public void Poisson_counts_have_the_exact_distribution(double mean) =>
        AssertFits(Draw(Poisson, 256, mean), mean, double.PositiveInfinity, k => mean / (k + 1));

    [Theory]
    [InlineData(1, 0.02)]
    [InlineData(1, 3)]
    [InlineData(3, 0.69)]
    [InlineData(3, 0.7)]
    [InlineData(57, 0.69)]
    [InlineData(58, 0.69)]
    [InlineData(40, 0.002)]
    [InlineData(500, 0.1)]
    [InlineData(1000, 8)]
    [InlineData(1e5, 2)]
    [InlineData(1e9, 1e-9)]
    [InlineData(1e12, 1e-10)]
    [InlineData(3e9, 0.4)]
    public void Exits_have_the_exact_distribution(double n, double hazard)
    {
        double odds = 2 * Math.Exp(hazard / 2) * Math.Sinh(hazard / 2);
        AssertFits(Draw(Exits, 256, n, n * hazard), n * odds / (1 + odds), n, k => odds * (n - k) / (k + 1));
    }

    [Theory]
    [InlineData(1, 0.02)]
    [InlineData(1, 0.9)]
    [InlineData(3, 0.5)]
    [InlineData(3, 0.51)]
    [InlineData(79, 0.5)]
    [InlineData(81, 0.5)]
    [InlineData(40, 0.002)]
    [InlineData(500, 0.1)]
    [InlineData(1000, 0.999)]
    [InlineData(1e9, 1e-9)]
    [InlineData(3e9, 0.7)]
    public void Linear_exits_have_the_exact_distribution(double n, double chance)
    {
        double odds = chance / (1 - chance);
        AssertFits(Draw(LinearExits, 256, n, n * chance), n * chance, n, k => odds * (n - k) / (k + 1));
    }

    [Theory]
    [InlineData(1, 1, 3)]
    [InlineData(7, 3, 1)]
    [InlineData(79, 1, 1)]
    [InlineData(80, 1, 1)]
    [InlineData(2000, 1, 1e-4)]
    [InlineData(1e9, 1e-12, 1e-3)]
    [InlineData(2e9, 5, 4)]
    public void Splits_have_the_exact_distribution(double n, double first, double second)
    {
        double mean = n * first / (first + second);
        AssertFits(Draw(Split, 256, n, first, second), mean, n, k => first / second * (n - k) / (k + 1));
    }

    [Fact]
    public void A_mean_of_one_in_a_million_gives_its_share_of_events()
    {
        const int Rounds = 25_000;
        double expected = 1e-6 * Rounds * Lanes;
        Dictionary<double, long>[] samples =
            [Draw(Poisson, Rounds, 1e-6), Draw(Exits, Rounds, 1e9, 1e-6), Draw(Split, Rounds, 1e3, 1e-9, 1)];
        foreach (var counts in samples)
        {
            Assert.Equal([1.0], counts.Keys.Where(count => count != 0));
            WithinSamplingError(expected, counts[1], Math.Sqrt(expected));
        }
    }

    /// <summary>
    /// No sample is large enough to see an error of 1e-13, so the uniform is set by hand on both sides of each jump of
    /// the distribution function.
    /// </summary>
    [Theory]
    [InlineData(1e-6)]
    [InlineData(0.5)]
    [InlineData(39)]
    public void Inversion_jumps_where_the_distribution_function_does(double mean)
    {
        CountDraw draw = new BinomialSampler(new("test")).Poisson(First);
        Slot bits = draw.Statements[0].Targets.First();
        Statement[] routine =
        [
            Statement.Assign(draw.Arguments),
            Statement.Assign(bits, ((Node)Second + 1).Reinterpret() << 12),
            .. draw.Statements.Skip(1),
            Statement.Assign(Count, draw.Count),
        ];
        var memory = new LaneMemory(new([routine], [])).Prepare(1);
        double margin = 2e-15 + (5e-15 * mean);
        double[] terms = [Math.Exp(-mean), .. new double[200]];
        for (int k = 1; k < terms.Length; k++) terms[k] = terms[k - 1] * mean / k;

        int[] jumps = [.. Enumerable.Range(0, 150).Where(k => Math.Min(terms[k], terms[k + 1]) > 10 * margin)];
        Assert.True(jumps.Length >= 2);
        foreach (int k in jumps)
        {
            double tail = terms.Skip(k + 1).Sum();
            Assert.Equal((k, k + 1), (CountAt(tail + margin), CountAt(tail - margin)));
        }

        Assert.InRange(CountAt(0), jumps[^1], jumps[^1] + 10);

        int CountAt(double uniform)
        {
            memory.Column(First).Fill(mean);
            memory.Column(Second).Fill(uniform);
            new Tile().Place(memory).Run(memory.Code.Routines[0]);
            return (int)memory.Column(Count)[0];
        }
    }

    [Fact]
    public void Certain_counts_are_certain()
    {
        Assert.Equal([0.0], Draw(Poisson, 4, 0).Keys);
        Assert.Equal([0.0], Draw(Exits, 4, 0, 0).Keys);
        Assert.Equal([1e6], Draw(Exits, 4, 1e6, 1e300).Keys);
        Assert.Equal([0.0], Draw(LinearExits, 4, 0, 0).Keys);
        Assert.Equal([7.0], Draw(LinearExits, 4, 7, 7).Keys);
        Assert.Equal([1e6], Draw(LinearExits, 4, 1e6, 1e300).Keys);
        Assert.Equal([0.0], Draw(Split, 4, 0, 0, 0).Keys);
        Assert.Equal([0.0], Draw(Split, 4, 500, 0, 2).Keys);
        Assert.Equal([500.0], Draw(Split, 4, 500, 2, 0).Keys);
    }

    [Fact]
    public void Every_loop_ends_and_a_bad_mean_gives_NaN()
    {
        double[] odd = [double.NaN, double.PositiveInfinity, double.NegativeInfinity, -1, 0, 5e-324, 0.5, 100, 1e300];
        foreach (var (a, b, c) in from a in odd from b in odd from c in odd select (a, b, c))
        {
            Assert.NotEmpty(Draw(Split, 1, a, b, c));
            if (c == 0) Assert.NotEmpty(Draw(Exits, 1, a, b));
        }

        double[] badMeans = [double.NaN, double.PositiveInfinity, double.NegativeInfinity, -1e-9, 2e15, 1e300];
        Assert.All(badMeans, mean => Assert.Equal([double.NaN], Draw(Poisson, 1, mean).Keys));
        foreach (double bad in (double[])[double.NaN, -1])
            Assert.Equal([double.NaN], Draw(Exits, 1, 10, bad).Keys.Union(Draw(Split, 1, 10, 1, bad).Keys));
    }

    private static CpuCode Compile(Func<BinomialSampler, CountDraw> choose)
    {
        var stream = new RandomStream("test");
        CountDraw draw = choose(new(stream));
        Statement start = stream.Start(seed: 1, ((Node)StepProgram.Path).ConvertTo(Kind.Word));
        Statement[] round = [Statement.Assign(draw.Arguments), .. draw.Statements, Statement.Assign(Count, draw.Count)];
        return new([[start], round], [First, Second, Third]);
    }

    /// <summary>How often each count came.</summary>
    private static Dictionary<double, long> Draw(CpuCode code, int rounds, params double[] arguments)
    {
        var memory = new LaneMemory(code).Prepare(Lanes);
        for (int lane = 0; lane < Lanes; lane++) memory.Column(StepProgram.Path)[lane] = lane;
        foreach (var (slot, value) in new[] { First, Second, Third }.Zip(arguments)) memory.Column(slot).Fill(value);
        var tile = new Tile();
        var counts = new Dictionary<double, long>();
        long zeros = 0;
        RunAllLanes(routine: 0);
        for (int round = 0; round < rounds; round++)
        {
            RunAllLanes(routine: 1);
            foreach (double count in memory.Column(Count))
            {
                if (count == 0) zeros++;
                else counts[count] = counts.GetValueOrDefault(count) + 1;
            }
        }

        if (zeros > 0) counts[0] = zeros;
        return counts;

        void RunAllLanes(int routine)
        {
            for (int lane = 0; lane < Lanes; lane += code.TileLanes)
                tile.Place(memory, lane).Run(code.Routines[routine]);
        }
    }

    /// <summary>Pearson's test, which a right sampler fails once in 100,000.</summary>
    private static void AssertFits(
        Dictionary<double, long> counts, double mean, double most, Func<double, double> ratio)
    {
        double reach = 30 + (8 * Math.Sqrt(mean));
        double low = Math.Max(0, Math.Floor(mean - reach));
        double high = Math.Min(most, Math.Ceiling(mean + reach));
        foreach (double count in counts.Keys)
            Assert.True(double.IsInteger(count) && count >= low && count <= high, $"A count of {count}.");

        double[] expected = ExpectedFrequencies(low, high, draws: counts.Values.Sum(), ratio);
        var classes = Classes(counts, low, expected);
        double statistic = classes.Sum(entry => Math.Pow(entry.Seen - entry.Expected, 2) / entry.Expected);
        double level = ChiSquared.CDF(classes.Count - 1, statistic);
        Assert.True(level < 1 - 1e-5, $"Chi-squared is {statistic:F1} over {classes.Count} classes.");
    }

    /// <summary>For each count from low to high, where the ratio at k is f(k + 1) / f(k).</summary>
    private static double[] ExpectedFrequencies(double low, double high, double draws, Func<double, double> ratio)
    {
        double[] logs = new double[(int)(high - low) + 1];
        for (int i = 1; i < logs.Length; i++) logs[i] = logs[i - 1] + Math.Log(ratio(low + i - 1));
        double top = logs.Max();
        double scale = draws / logs.Sum(log => Math.Exp(log - top));
        return [.. logs.Select(log => scale * Math.Exp(log - top))];
    }

    /// <summary>Pools neighbouring counts into classes of at least 1/500 of the draws, or 50 in the tails.</summary>
    private static List<(double Expected, double Seen)> Classes(
        Dictionary<double, long> counts, double low, double[] expected)
    {
        double draws = counts.Values.Sum();
        double before = 0;
        List<(double Expected, double Seen)> classes = [(0, 0)];
        for (int i = 0; i < expected.Length; i++)
        {
            double left = draws - before;
            double leastSize = Math.Clamp(Math.Min(before, left) / 4, 50, draws / 500);
            if (left >= 50 && classes[^1].Expected >= leastSize) classes.Add((0, 0));
            classes[^1] = (classes[^1].Expected + expected[i], classes[^1].Seen + counts.GetValueOrDefault(low + i));
            before += expected[i];
        }

        return classes;
    }
}
