namespace MalariaHpc.Tests.Compiler.Simulations;

/// <summary><c>count</c>, <c>at</c> and the windows of outcomes.</summary>
public sealed class WindowTests : IDisposable
{
    private const string Decay = """
        states = { X = 1000, Y = 0 }
        parameters = { r = 0.2, from = 1, season = "1 + t" }
        terms.both = "decay + loss"
        flows.decay = { from = "X", to = "Y", rate = "r * X" }
        flows.loss = { from = "X", rate = "0.05 * X" }
        """;

    private const string Imports = "states.I = 0\nflows.imported = { to = 'I', rate = '1 / 365' }";

    private readonly Sandbox sandbox = new();

    public void Dispose() => sandbox.Dispose();

    [Theory]
    [InlineData("count(imported, 365, 730)")]
    [InlineData("count(if(t >= 365, imported, 0))")]
    [InlineData("total(imported, 365, 730)")]
    public void A_year_without_cases_has_the_chance_of_Poissons_law(string cases)
    {
        var results = sandbox.Run($$"""
            time = { end = 730, step = 1, record = 365 }
            ensemble.scheme = 'tau-leap'
            outcomes.free = '{{cases}} == 0'
            """, Imports);

        double chance = Math.Exp(-1);
        WithinSamplingError(chance, results.Outcome("free")["mean"], Math.Sqrt(chance * (1 - chance) / 10_000));
        Assert.Empty(results.Record.Warnings);
    }

    [Fact]
    public void Total_keeps_its_meaning_and_warns_where_chance_is_left_out()
    {
        const string Job = """
            time = { end = 730, step = 1, record = 365 }
            outcomes.year2 = 'total(if(t >= 365, imported, 0))'
            """;
        var results = sandbox.Run(Job, Imports, "ensemble.scheme=tau-leap", "ensemble.paths=100");

        Near(1, results.Outcome("year2")["min"], 1e-12);
        Near(1, results.Outcome("year2")["max"], 1e-12);
        Assert.Contains("Write count in place of total", Assert.Single(results.Record.Warnings));
        Assert.Empty(sandbox.Run(Job, Imports).Record.Warnings);
    }

    [Theory]
    [InlineData("double", 1e-8)]
    [InlineData("single", 1e-5)]
    public void Each_measure_has_its_closed_form_within_a_swept_window(string precision, double tolerance)
    {
        var results = sandbox.Run($"""
            time.end = 5
            ensemble.precision = "{precision}"
            sweep.from = [0, 1.1, 2.3]
            [outcomes]
            moved = "count(decay, from, from + 0.1 + 2)"
            weighted = "count(2 * both - X / 1000 * loss, from, from + 2.1)"
            exposure = "total(X, from, from + 2.1)"
            highest = "peak(X, from, from + 2.1)"
            latest = "peak(Y, from, from + 2.1)"
            value = "at(X, from + 2.1)"
            soonest = "first(X < 900, from, from + 2.1)"
            never = "first(X > 990, from + 0.1, 5)"
            """, Decay);

        foreach (var (scenario, from) in new[] { 0, 1.1, 2.3 }.Index())
        {
            double before = 1000 * Math.Exp(-0.25 * from);
            double after = 1000 * Math.Exp(-0.25 * (from + 2.1));
            Check("moved", 0.8 * (before - after));
            Check("weighted", (2 * (before - after)) - (0.05 / 1000 * ((before * before) - (after * after)) / 0.5));
            Check("exposure", 4 * (before - after));
            Check("highest", before);
            Check("latest", 0.8 * (1000 - after));
            Check("value", after);
            Check("soonest", Math.Max(from, 0.5));
            Assert.Equal(1, results.Outcome("never", scenario)["missing"]);

            void Check(string name, double expected) =>
                Near(expected, results.Outcome(name, scenario)["mean"], 10 * tolerance);
        }

        Assert.DoesNotContain(results.Record.Warnings, warning => warning.Contains("not a multiple"));
    }

    [Theory]
    [InlineData("noise.demographic = true")]
    [InlineData("noise.r = 0.3")]
    [InlineData("ensemble.scheme = 'tau-leap'")]
    public void Count_is_what_the_states_lost_on_every_path(string noise)
    {
        var results = sandbox.Run($"""
            time.end = 5
            ensemble.paths = 200
            uncertainty.inputs.from.uniform = [0, 2]
            {noise}
            [outcomes]
            lost = "count(both, from, from + 3)"
            gap = "count(both, from, from + 3) - (at(X, from) - at(X, from + 3))"
            parts = "count(0.3 * decay + loss) - 0.3 * total(decay) - total(loss)"
            """, Decay);

        Assert.True(results.Outcome("lost")["mean"] > 100);
        foreach (string name in (string[])["gap", "parts"])
        {
            Assert.InRange(results.Outcome(name)["min"], -1e-9, 1e-9);
            Assert.InRange(results.Outcome(name)["max"], -1e-9, 1e-9);
        }
    }

    [Theory]
    [InlineData("count(f, 0, 5)", false)]
    [InlineData("at(X, 5) + peak(X, 1, 4)", false)]
    [InlineData("count(f, 0, 6) > 1000", true)]
    public void A_window_that_ends_before_the_policies_part_has_no_doubt_in_its_difference(
        string outcome, bool isDoubted)
    {
        var results = sandbox.Run($$"""
            time.end = 8
            ensemble = { scheme = "tau-leap", paths = 200 }
            sweep.start = [5]
            policies = { none = {}, late.u = "if(t >= start, 0.5, 0)" }
            outcomes.x = "{{outcome}}"
            """, """
            states.X = 0
            parameters.start = 1
            controls.u = { min = 0, max = 1 }
            flows.f = { to = 'X', rate = '3 - u' }
            """);

        Assert.Equal(isDoubted, results.Record.Warnings.Any(warning => warning.Contains("The difference in x")));
    }

    [Fact]
    public void A_drawn_time_is_checked_on_its_draws_and_not_on_the_models_value()
    {
        const string Job = """
            time.end = 0.5
            ensemble.paths = 64
            outcomes.x = 'at(X, from)'
            uncertainty.inputs.from.uniform =
            """;

        Assert.Equal(64, sandbox.Run($"{Job} [0.1, 0.4]", Decay).Outcome("x")["count"]);
        var error = Assert.Throws<InputException>(() => sandbox.Read($"{Job} [0.1, 0.6]", Decay));
        Assert.Contains("when a path draws from", error.Message);
    }

    [Fact]
    public void A_time_off_the_grid_moves_to_the_next_step_with_advice_that_puts_it_on()
    {
        const string Job = "time.end = 5\noutcomes.x = 'at(X, 1.025)'";
        var moved = sandbox.Run(Job, Decay);

        Near(1000 * Math.Exp(-0.25 * 1.1), moved.Outcome("x")["mean"], 1e-8);
        const string Advice = "so it moves to 1.1. To fit the grid to it, try time.step = 0.025.";
        Assert.Contains(moved.Record.Warnings, warning => warning.EndsWith(Advice));

        var exact = sandbox.Run(Job, Decay, "time.step=0.025");
        Near(1000 * Math.Exp(-0.25 * 1.025), exact.Outcome("x")["mean"], 1e-8);
        Assert.Empty(exact.Record.Warnings);
    }

    [Theory]
    [InlineData("count(X)", "names no flow")]
    [InlineData("count(decay * loss)", "needs a sum of flows")]
    [InlineData("count(decay + 1)", "needs a sum of flows")]
    [InlineData("count(if(decay > 1, decay, 0))", "needs a sum of flows")]
    [InlineData("count(decay, 1)", "count takes one argument, or three")]
    [InlineData("at(X)", "at takes two arguments")]
    [InlineData("final(X, 1, 2)", "final takes one argument")]
    [InlineData("peak(X, from = 1, to = 2)", "without names")]
    [InlineData("at(X, Y)", "can use only numbers")]
    [InlineData("at(X, season)", "do not change over time")]
    [InlineData("at(X, 5.1)", "the time of at is 5.1, but must lie in its range, 0 to 5")]
    [InlineData("total(X, -1, 2)", "the start of the window of total is -1")]
    [InlineData("total(X, 3, 2)", "the end of the window of total is 2, but must lie in its range, 3 to 5")]
    public void A_slip_is_refused_at_its_place(string outcome, string message)
    {
        var error = Assert.Throws<InputException>(() => sandbox.Read($"time.end = 5\noutcomes.x = '{outcome}'", Decay));

        Assert.Contains(message, error.Message);
        Assert.Equal(3, error.Line);
    }
}
