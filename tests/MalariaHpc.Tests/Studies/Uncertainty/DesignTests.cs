using MalariaHpc.Engine.Cpu;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Engine.Statistics;
using MalariaHpc.Studies.Uncertainty.Designs;
using MathNet.Numerics.Statistics;

namespace MalariaHpc.Tests.Studies.Uncertainty;

public sealed class DesignTests : IDisposable
{
    private const string Square = """
        uncertainty.inputs = { a = { uniform = [0, 1] }, b = { uniform = [0, 1] } }
        outcomes = { a = "a", b = "b" }
        """;

    private readonly Sandbox sandbox = new();

    public void Dispose() => sandbox.Dispose();

    [Theory]
    [InlineData(0)]
    [InlineData(3L << 30)]
    public void Each_randomisation_of_the_first_two_Sobol_dimensions_has_one_point_in_every_box(long first)
    {
        double[][] points = sandbox.ReadStill(Square).Experiment.OutcomesByPath(first, 32 * 256);

        for (int replicate = 0; replicate < 32; replicate++)
        {
            int[] members = [.. Enumerable.Range(0, 256).Select(j => (32 * j) + replicate)];
            for (int across = 1; across <= 256; across *= 2)
            {
                var boxes = members.Select(i => ((int)(points[0][i] * across), (int)(points[1][i] * 256 / across)));
                Assert.Equal(256, boxes.Distinct().Count());
            }
        }
    }

    [Fact]
    public void Every_pair_of_the_first_twenty_Sobol_dimensions_fills_a_grid_evenly()
    {
        // 4,096 independent points would leave the 256 cells with 16 ± 4 each.
        uint[][] digits = [.. Enumerable.Range(0, 20).Select(FirstFourDigits)];

        for (int i = 0; i < digits.Length; i++)
        {
            for (int j = 0; j < i; j++)
                Assert.All(digits[i].Zip(digits[j]).CountBy(cell => cell), cell => Assert.Equal(16, cell.Value));
        }

        static uint[] FirstFourDigits(int dimension)
        {
            IReadOnlyList<uint> directions = DirectionNumbers.Of(dimension);
            uint[] points = new uint[4096];
            for (int j = 0; j < points.Length; j++)
            {
                for (int bit = 0; bit < 12; bit++)
                {
                    if (((j >> bit) & 1) == 1) points[j] ^= directions[bit] & 15;
                }
            }

            return points;
        }
    }

    [Fact]
    public void Scrambling_gives_the_variance_of_Owens()
    {
        // Nested scrambling leaves each of n points uniform in its stratum, independently, so their mean is nearly
        // normal with variance 1 / 12n³.
        const int N = 64, Seeds = 12;
        Experiment experiment = sandbox.ReadStill(Square).Experiment;
        double[] errors = [.. from seed in Enumerable.Range(1, Seeds)
                              from values in experiment.WithSeed(seed).OutcomesByPath(0, 32 * N)
                              from replicate in Enumerable.Range(0, 32)
                              let mean = values.Where((_, i) => i % 32 == replicate).Average()
                              select (mean - 0.5) * Math.Sqrt(12.0 * N * N * N)];

        WithinSamplingError(0, errors.Average(), Math.Sqrt(1.0 / errors.Length));
        WithinSamplingError(1, errors.Average(e => e * e), Math.Sqrt(2.0 / errors.Length));
        WithinSamplingError(3, errors.Average(e => e * e * e * e), Math.Sqrt(96.0 / errors.Length));
    }

    [Theory]
    [InlineData(5, 0)]
    [InlineData(70, 0)]
    [InlineData(4096, 0)]
    [InlineData(10_000, 0)]
    [InlineData(3200, 64_000)]
    public void Each_randomisation_of_a_hypercube_has_one_point_in_every_stratum(int paths, long first)
    {
        var job = sandbox.ReadStill(Square, "uncertainty.design=latin-hypercube", $"ensemble.paths={paths}");
        double[][] points = job.Experiment.OutcomesByPath(first, paths);

        foreach (double[] axis in points)
        {
            foreach (var replicate in axis.Index().GroupBy(point => point.Index % 32, point => point.Item))
            {
                int strata = replicate.Count();
                Assert.Equal(Enumerable.Range(0, strata), replicate.Select(value => (int)(value * strata)).Order());
            }
        }

        WithinSamplingError(0, Correlation.Pearson(points[0], points[1]), 1 / Math.Sqrt(paths - 1));
    }

    [Theory]
    [InlineData("sobol", 0, 0.16)]
    [InlineData("latin-hypercube", 0.16, 0.2)]
    [InlineData("random", 0.9, 1.1)]
    public void Standard_errors_cover_the_true_mean(string design, double leastRatio, double mostRatio)
    {
        // Further ranges of paths are further samples of the same design, at the price of one compilation.
        const int Paths = 2048, Seeds = 10, Ranges = 60, Trials = Seeds * Ranges;
        Experiment experiment = sandbox.ReadStill("""
            uncertainty.inputs = { a = { uniform = [0, 1] }, b = { normal = [1, 0.3] }, c = { gamma = [4, 0.25] } }
            outcomes = { smooth = "exp(a) * b + c", jump = "a + b > 1.5" }
            """, $"uncertainty.design={design}", $"ensemble.paths={Paths}").Experiment;
        double[] exact = [Math.E, 0.5];
        var summaries = new List<Summary[]>();
        using var worker = new Worker(new CpuDevice(1));
        foreach (var programs in Enumerable.Range(1, Seeds).Select(seed => experiment.WithSeed(seed).Programs()))
        {
            int firstCell = programs.Programs[0].FirstFinalCell;
            for (int range = 0; range < Ranges; range++)
            {
                var batch = experiment.Batch(new(0, 1), range * Paths, Paths, []);
                var table = worker.Runner(programs).Summarise(batch, experiment.Rules, worker.Aside)[0];
                summaries.Add([table[0, firstCell], table[0, firstCell + 1]]);
            }
        }

        foreach (var (outcome, mean) in exact.Index())
        {
            var trials = summaries.Select(trial => trial[outcome]);
            double coverage = trials.Average(trial => Math.Abs(trial.Mean - mean) <= 2.0395 * trial.Se ? 1 : 0);
            WithinSamplingError(0.95, coverage, Math.Sqrt(0.95 * 0.05 / Trials));
        }

        // A hypercube removes all but the interaction, var(exp a) var(b), whose root is 0.167 of the whole. Sobol
        // points remove that too.
        double ratio = summaries.Average(trial => trial[0].Se / (trial[0].Sd / Math.Sqrt(Paths)));
        Assert.InRange(ratio, leastRatio, mostRatio);
    }

    [Theory]
    [InlineData("sobol", 1000)]
    [InlineData("latin-hypercube", 20_000)]
    public void Draws_are_the_same_bits_at_any_vector_width(string design, int paths)
    {
        var job = sandbox.ReadStill("""
            uncertainty.inputs.a = { beta = [0.5, 3] }
            uncertainty.inputs.b = { triangular = [0, 1, 3] }
            uncertainty.inputs.share = { lognormal = [0, 1] }
            outcomes = { a = "a", b = "b", share = "share" }
            """, $"uncertainty.design={design}", $"ensemble.paths={paths}");

        SameResults(sandbox.Run(job), sandbox.Run(job, new CpuDevice(1, vectorBits: 32)));
    }
}
