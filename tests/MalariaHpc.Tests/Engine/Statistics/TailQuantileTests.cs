using MalariaHpc.Engine.Cpu;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Gpu;
using MalariaHpc.Gpu.Targets;
using MathNet.Numerics.Statistics;

namespace MalariaHpc.Tests.Engine.Statistics;

/// <summary>Quantiles far in a tail, through whole runs.</summary>
public sealed class TailQuantileTests : IDisposable
{
    private const string Model = "states.X = 0\nparameters.r = 1\nflows.f = { to = 'X', rate = 'r' }";

    private const string Job = """
        seed = 3
        time = { end = 1, step = 1 }
        ensemble.paths = 200000
        output.quantiles = [0.9999]
        uncertainty.inputs.r = { lognormal = [0, 3] }
        outcomes.X = "final(X)"
        """;

    private readonly Sandbox sandbox = new();

    public void Dispose() => sandbox.Dispose();

    [Fact]
    public void A_quantile_with_few_paths_beyond_it_is_exact()
    {
        var job = sandbox.Read(Job, Model);
        var results = sandbox.Run(job);
        double[] values = PathValues.Outcomes(job.Experiment.SimulationOf(0), 200_000)[0];

        Near(values.QuantileCustom(0.9999, QuantileDefinition.R7), results.Outcome("X")["q99_99"], 1e-9);
        Near(63_102, results.Outcome("X")["q99_99"], 1e-5);
        Assert.DoesNotContain(results.Record.Warnings, warning => warning.Contains("in rank"));
    }

    [Theory]
    [InlineData("double")]
    [InlineData("single")]
    public void Both_tails_keep_the_bound_with_the_same_bits_on_every_device(string precision)
    {
        const int Paths = 30_001;
        string[] changes =
            [$"ensemble.paths={Paths}", $"ensemble.precision={precision}", "output.quantiles=[0.005, 0.999]"];
        var job = sandbox.Read(Job, Model, changes);
        var results = sandbox.Run(job, new CpuDevice(1));
        double[] sorted = [.. PathValues.Outcomes(job.Experiment.SimulationOf(0), Paths)[0].Order()];

        Assert.InRange(results.Series("X", 1)["q0_5"], sorted[135], sorted[165]);
        Assert.InRange(results.Series("X", 1)["q99_9"], sorted[29_967], sorted[29_973]);
        using var emulator = new GpuDevice(new EmulatorTarget(1));
        SameResults(results, sandbox.Run(job, emulator));
        SameResults(results, sandbox.Run(job, new CpuDevice(3)));
    }

    [Fact]
    public void The_advice_on_a_coarse_quantile_ends_the_warning()
    {
        string job = Job + "\noutcomes.rare = 'if(r > 20000, r, first(X < 0))'";
        var results = sandbox.Run(job, Model, "output.quantiles=[0.1, 0.5, 0.9]");
        string warning = Assert.Single(results.Record.Warnings, IsCoarse);

        Assert.Contains("ensemble.paths = 4096", warning);
        Assert.DoesNotContain(sandbox.Run(job, Model, "ensemble.paths=4096").Record.Warnings, IsCoarse);

        static bool IsCoarse(string warning) => warning.Contains("A quantile of rare");
    }

    [Theory]
    [InlineData(200_000, "[0, 0.02, 0.5, 0.98, 1]", false)]
    [InlineData(200_000, "[0.0199]", true)]
    [InlineData(200_000, "[0.5, 0.99]", true)]
    [InlineData(16_384, "[0.9999]", false)]
    public void Only_streamed_jobs_with_a_quantile_in_a_tail_search_it(int paths, string quantiles, bool searches)
    {
        var job = sandbox.Read(Job, Model, $"ensemble.paths={paths}", $"output.quantiles={quantiles}");
        Assert.Equal(searches, TailSearch.IsNeeded(job.Experiment));
    }
}
