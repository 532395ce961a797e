using MathNet.Numerics.Distributions;

namespace MalariaHpc.Tests.Studies.Uncertainty;

public sealed class InputDrawsTests : IDisposable
{
    private const string Bounded = """
        [states]
        I = 10
        S = "100 - I"
        [parameters]
        low = { value = 0, max = "high" }
        high = { value = 1, min = "low" }
        p = { value = 0.5, min = 0, max = "high" }
        q = { value = "1 - p", min = 0 }
        [flows]
        infection = { from = "S", to = "I", rate = "0 * S" }
        """;

    private readonly Sandbox sandbox = new();

    public void Dispose() => sandbox.Dispose();

    [Fact]
    public void A_distribution_is_truncated_to_the_range_with_a_warning()
    {
        var results = sandbox.Run(sandbox.ReadStill("""
            uncertainty.inputs = { share = { normal = [0.8, 0.4] }, N = { normal = [0, 1] }, X = { normal = [0, 1] } }
            outcomes = { share = "share" }
            """));

        double kept = Normal.CDF(0, 1, 0.5) - Normal.CDF(0, 1, -2);
        double truncatedMean = 0.8 + (0.4 * (Normal.PDF(0, 1, -2) - Normal.PDF(0, 1, 0.5)) / kept);
        var share = results.Outcome("share");
        var count = results.Series("N", 0);
        var signed = results.Series("X", 0);
        WithinSamplingError(truncatedMean, share["mean"], share["se"]);
        WithinSamplingError(Math.Sqrt(2 / Math.PI), count["mean"], count["se"]);
        WithinSamplingError(0, signed["mean"], signed["se"]);
        Assert.True(share["min"] > 0 && share["max"] < 1 && count["min"] > 0);
        Assert.Equal(10_000, share["count"]);
        Assert.Collection(
            results.Record.Warnings,
            warning => Assert.Matches("N is truncated.* 50%", warning),
            warning => Assert.Matches(@"share is truncated.* 33\.1%", warning));
    }

    [Fact]
    public void A_distribution_that_keeps_to_its_range_draws_no_warning()
    {
        var job = sandbox.ReadStill("uncertainty.inputs = { share = { beta = [0.01, 0.01] }, N = { gamma = [0.01, 1] } }");

        Assert.Empty(job.Notices);
    }

    [Fact]
    public void A_bound_follows_the_sweep()
    {
        var results = sandbox.Run(StillModel.OneStep + """
            sweep.high = [1, 0.6]
            uncertainty.inputs.p = { uniform = [0, 1] }
            outcomes = { q = 'q' }
            """, Bounded);

        WithinSamplingError(0.5, results.Outcome("q", 0)["mean"], results.Outcome("q", 0)["se"]);
        WithinSamplingError(0.7, results.Outcome("q", 1)["mean"], results.Outcome("q", 1)["se"]);
        Assert.Contains("40% of it where high = 0.6", Assert.Single(results.Record.Warnings));
    }

    [Fact]
    public void A_bound_follows_another_draw_in_any_order()
    {
        var results = sandbox.Run(StillModel.OneStep + """
            uncertainty.inputs.p = { uniform = [0, 1] }
            uncertainty.inputs.high = { uniform = [0.5, 1] }
            uncertainty.inputs.low = { uniform = [0, 0.8] }
            outcomes = { ratio = "p / high", gap = "high - low" }
            """, Bounded);

        WithinSamplingError(0.5, results.Outcome("ratio")["mean"], results.Outcome("ratio")["se"]);
        Assert.True(results.Outcome("ratio")["max"] < 1 && results.Outcome("gap")["min"] > 0);
        Assert.Equal(10_000, results.Outcome("gap")["count"]);
    }

    [Fact]
    public void Initial_values_follow_a_draw()
    {
        var results = sandbox.Run(StillModel.OneStep + """
            uncertainty.inputs.I = { uniform = [0, 40] }
            outcomes.all = 'final(S + I)'
            """, Bounded);

        WithinSamplingError(80, results.Series("S", 0)["mean"], results.Series("S", 0)["se"]);
        Assert.InRange(results.Outcome("all")["sd"], 0, 1e-12);
    }

    [Fact]
    public void A_draw_that_rarely_breaks_another_range_fails_its_path()
    {
        const int Paths = 2_000_000;
        var results = sandbox.Run(StillModel.OneStep + $$"""
            ensemble.paths = {{Paths}}
            uncertainty.inputs.I = { uniform = [0, 100.001] }
            """, Bounded);

        WithinSamplingError(Paths * 1e-5, results.Series("S", 0)["failed"], Math.Sqrt(Paths * 1e-5));
        Assert.True(results.Series("S", 0)["min"] >= 0);
    }

    [Theory]
    [InlineData("[uncertainty]\ndesign = 'random'", "names no input")]
    [InlineData("[uncertainty]\ndesign = 'sobel'", "sobol")]
    [InlineData("[uncertainty]\nsamples = 3", "unknown key 'uncertainty.samples'")]
    [InlineData("[uncertainty.inputs]\nhihg = { uniform = [1, 2] }", "high")]
    [InlineData("[uncertainty.inputs]\ninfection = { uniform = [1, 2] }", "is a flow")]
    [InlineData("[uncertainty.inputs]\np = 0.3", "must be a distribution")]
    [InlineData("[uncertainty.inputs]\np = { unifrom = [0, 1] }", "uniform")]
    [InlineData("[uncertainty.inputs]\np = { uniform = [0, 1], beta = [1, 1] }", "one distribution")]
    [InlineData("[uncertainty.inputs]\np = { triangular = [0, 1] }", "[a, mode, b]")]
    [InlineData("[uncertainty.inputs]\np = { triangular = [0, 2, 1] }", "a <= mode <= b")]
    [InlineData("[uncertainty.inputs]\np = { uniform = [1, 1] }", "a < b")]
    [InlineData("[uncertainty.inputs]\np = { loguniform = [0, 1] }", "0 < a < b")]
    [InlineData("[uncertainty.inputs]\np = { normal = [0, -1] }", "sd > 0")]
    [InlineData("[uncertainty.inputs]\np = { beta = [0, 1] }", "from 0.001")]
    [InlineData("[uncertainty.inputs]\np = { gamma = [1, 0] }", "scale > 0")]
    [InlineData("[uncertainty.inputs]\nhigh = { lognormal = [950000, 1] }", "too large")]
    [InlineData("[uncertainty.inputs]\np = { uniform = [2, 3] }", "lies outside its range, 0 to 1")]
    [InlineData("[uncertainty.inputs]\nI = { uniform = [0, 200] }", "when a path draws I = 1")]
    [InlineData("parameters.high = '2 + sin(t)'\nuncertainty.inputs.p = { uniform = [0, 1] }", "changes over time")]
    [InlineData("parameters.p = 0.2\nuncertainty.inputs.p = { uniform = [0, 1] }", "set twice")]
    public void Bad_input_is_refused_with_its_place(string job, string words)
    {
        var error = Assert.Throws<InputException>(() => sandbox.Read(StillModel.OneStep + job, Bounded));

        Assert.Contains(words, error.Message);
        Assert.True(error.Line > 0);
    }
}
