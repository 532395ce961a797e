namespace MalariaHpc.Tests.Compiler.Schemes;

[Quick]
public sealed class PositivityTests : IDisposable
{
    private const string Exchange = """
        states = { A = 10, B = 0, C = 0 }
        parameters = { k = 1, m = 3 }
        flows.toB = { from = "A", to = "B", rate = "k * A" }
        flows.toC = { from = "A", to = "C", rate = "m * A" }
        flows.back = { from = "B", to = "A", rate = "0.2 * B" }
        """;

    private const string OneLongStep = "time = { end = 1, step = 1 }\nensemble.scheme = 'euler-maruyama'";

    private readonly Sandbox sandbox = new();

    public void Dispose() => sandbox.Dispose();

    [Theory]
    [InlineData("double", 1e-13)]
    [InlineData("single", 1e-4)]
    public void Violent_noise_keeps_every_compartment_non_negative_and_the_population_whole(
        string precision, double rounding)
    {
        var results = sandbox.Run($$"""
            time.end = 20
            parameters.m = 0.1
            noise = { k = 10, demographic = true }
            ensemble = { paths = 2000, precision = "{{precision}}" }
            outcomes.lost = "peak(abs(A + B + C - 10))"
            outcomes.deepest = "peak(-min(A, B, C))"
            outcomes.books = "total(toB) - total(back) - final(B)"
            """, Exchange);

        Assert.InRange(results.Outcome("lost")["max"], 0, rounding);
        Assert.Equal(0, results.Outcome("deepest")["max"]);
        Assert.InRange(Math.Max(-results.Outcome("books")["min"], results.Outcome("books")["max"]), 0, rounding);
        Assert.True(results.Read("diagnostics").Single()["noise_limited_steps"] > 2000);
    }

    [Fact]
    public void A_drift_that_overdraws_is_scaled_to_the_content_and_reported()
    {
        var results = sandbox.Run(OneLongStep, Exchange);
        Assert.Equal([0, 2.5, 7.5], ((string[])["A", "B", "C"]).Select(state => results.Series(state, 1)["mean"]));
        Assert.Equal(1, results.Read("diagnostics").Single()["drift_limited_steps"]);

        // The rates alone would allow 0.02, but the one step of the run must also end the bias of the series.
        Assert.Contains(results.Record.Warnings, warning => warning.Contains("scaled down. Try time.step = 0.001."));
    }

    [Fact]
    public void A_negative_rate_draws_on_the_far_end_and_is_limited_there()
    {
        var results = sandbox.Run(OneLongStep + "\nparameters = { k = 0, m = -1 }\ninitial.C = 4", Exchange);
        Assert.Equal((14, 0), (results.Series("A", 1)["mean"], results.Series("C", 1)["mean"]));
    }

    [Fact]
    public void Noise_is_limited_by_the_room_whatever_its_sign()
    {
        // After the drift A holds 9 and B 1, so the flow's noise is at most 1 either way.
        var results = sandbox.Run("""
            time.end = 0.1
            parameters.m = 0
            noise.k = 1000
            ensemble.paths = 10000
            outcomes.b = 'final(B)'
            """, Exchange);
        Assert.Equal(0, results.Outcome("b")["min"], 1e-15);
        Assert.Equal(2, results.Outcome("b")["max"], 1e-15);
        WithinSamplingError(1, results.Outcome("b")["mean"], results.Outcome("b")["se"]);
    }

    [Fact]
    public void Under_rk4_a_negative_state_fails_the_path_and_names_the_step()
    {
        var results = sandbox.Run("time = { end = 4, step = 1 }", Exchange);
        var last = results.Series("A", 4);
        Assert.Equal((0, 1, double.NaN), (last["count"], last["failed"], last["mean"]));
        Assert.Contains(results.Record.Warnings, text => text.Contains("went below zero") && text.Contains("time.step"));
    }

    [Theory]
    [InlineData("double", 1e-100)]
    [InlineData("single", 1e-20)]
    public void A_state_below_the_threshold_becomes_zero(string precision, double tiny)
    {
        var results = sandbox.Run($$"""
            time = { end = 80, record = 0.1 }
            parameters.k = 0
            ensemble = { scheme = 'euler-maruyama', precision = '{{precision}}' }
            output.series = ['A']
            """, Exchange);
        double[] values = [.. results.Read("series").Select(row => row["mean"])];
        Assert.Equal(0, values[^1]);
        Assert.InRange(values.Where(value => value > 0).Min(), tiny, tiny / 0.7);
    }

    [Fact]
    public void A_path_that_turns_non_finite_is_counted_and_named()
    {
        var job = sandbox.Read("""
            time.end = 1
            noise.k = 1
            ensemble.paths = 500
            outcomes = { x = 'final(x)', when = 'first(x > 100)' }
            """, """
            states = { x = { value = 1, signed = true }, y = 0 }
            parameters.k = 0
            flows = { walk = { to = "x", rate = "k" }, root = { to = "y", rate = "sqrt(x)" } }
            """);
        var results = sandbox.Run(job);

        double[] values = PathValues.Outcomes(job.Experiment.SimulationOf(0), 500)[0];
        int failed = values.Count(double.IsNaN);
        int first = Array.FindIndex(values, double.IsNaN);
        var x = results.Outcome("x");
        var when = results.Outcome("when");
        Assert.InRange(failed, 50, 250);
        Assert.Equal((500 - failed, 0, failed), (x["count"], x["missing"], x["failed"]));
        Assert.Equal((0, 500 - failed, failed), (when["count"], when["missing"], when["failed"]));
        Assert.Equal(failed, results.Series("x", 1)["failed"]);
        Assert.Contains(
            results.Record.Warnings,
            warning => warning.Contains($"{failed} of 500 paths") && warning.Contains($"path {first}."));
    }
}
