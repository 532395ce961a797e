using MalariaHpc.Engine.Results;
using MalariaHpc.Jobs;

namespace MalariaHpc.Tests.Compiler.Schemes;

/// <summary>Figures computed with SciPy (DOP853 at 1e-12) and NumPy, with no code of the product.</summary>
public sealed class ReferenceTests : IDisposable
{
    private readonly Sandbox sandbox = new();

    public void Dispose() => sandbox.Dispose();

    [Theory]
    [InlineData("seirs-sei", "", 1.36171268e9,
        new[] { 79220.6079, 12681.307, 841948.826, 190693.149, 275.330816, 2799.63695, 5507.78607 })]
    [InlineData("bednets", "", 51684.9095, new[] { 997.753862, 0.185713987, 5712.70161, 1.38837533 })]
    [InlineData("ghana", "u2 = 0.1", 200000 + 197443.046 + 44135.1367,
        new[] { 24687733.4, 287208.477, 197443.046, 2583997.22, 322443.409, 44135.1367 })]
    public void Rk4_meets_the_deterministic_reference(string model, string policy, double cost, double[] states)
    {
        var job = sandbox.Read($"model = '{model}'\ntime.end = 100\n[policies.p]\n{policy}");
        var results = sandbox.Run(job);

        Near(cost, results.Outcome("cost")["mean"], 1e-5);
        foreach (var (state, expected) in job.Experiment.Model.States.Zip(states))
            Near(expected, results.Series(state.Name, 100)["mean"], 1e-5);
        Assert.Empty(results.Record.Warnings);
    }

    [Theory]
    [InlineData("double")]
    [InlineData("single")]
    public void The_benchmark_meets_the_stochastic_reference(string precision)
    {
        const int Paths = 200_000;
        var job = JobReader.Read(Repository.Job("benchmark"), $"ensemble.paths={Paths}", $"ensemble.precision={precision}");
        var results = sandbox.Run(job);

        Check(results.Series("I_h", 100), 25165.4, 551.9, 24080, 25166, 26247);
        Check(results.Outcome("cost"), 572928017, 1260831, 570389443, 572947519, 575342470);
        Assert.Empty(results.Record.Warnings);

        // The reference has as many paths, hence the √2.
        // The distributions are close to normal, whose density gives a quantile's error.
        static void Check(Row row, double mean, double sd, double low, double median, double high)
        {
            double se = sd * Math.Sqrt(2.0 / Paths);
            WithinSamplingError(mean, row["mean"], se);
            WithinSamplingError(sd, row["sd"], se / Math.Sqrt(2));
            WithinSamplingError(median, row["q50"], 0.5 / 0.3989 * se);
            WithinSamplingError(low, row["q2_5"], Math.Sqrt(0.025 * 0.975) / 0.0584 * se);
            WithinSamplingError(high, row["q97_5"], Math.Sqrt(0.025 * 0.975) / 0.0584 * se);
        }
    }

    [Fact]
    public void Limiting_noise_near_zero_keeps_the_mean()
    {
        var results = sandbox.Run("""
            model = "bednets"
            time.end = 100
            parameters.Lambda_v = "10000 / 21 * (1 + 0.5 * sin(2 * pi * t / 365))"
            noise.demographic = true
            ensemble.paths = 6000
            """);

        // Cutting only the draws that overdraw would give 0.50.
        var infected = results.Series("I_h", 100);
        WithinSamplingError(0.283, infected["mean"], double.Hypot(infected["se"], 0.007));
        Assert.All(results.Read("series"), row => Assert.True(row["min"] >= 0));
        Assert.Contains(results.Record.Warnings, warning => warning.Contains("limited near zero"));
        Assert.Contains(results.Record.Warnings, warning => warning.Contains("tau-leap"));
    }
}
