namespace MalariaHpc.Tests.Compiler.Schemes;

public sealed class ExitRuleTests : IDisposable
{
    private const string Balanced = """
        states.M = 10000
        flows.emergence = { to = "M", rate = "0.1 * M" }
        flows.death = { from = "M", rate = "0.1 * M" }
        """;

    private const string TenYears = """
        time = { end = 3650, record = 365 }
        ensemble = { scheme = "tau-leap", paths = 128 }
        outcomes.M = "final(M)"
        """;

    private readonly Sandbox sandbox = new();

    public void Dispose() => sandbox.Dispose();

    [Theory]
    [InlineData(0.1)]
    [InlineData(1)]
    [InlineData(5)]
    public void A_balanced_population_keeps_its_mean_at_any_step(double step)
    {
        var results = sandbox.Run(TenYears, Balanced, $"time.step={step}");

        // Each step adds the variance of Poisson births and of binomial deaths.
        double variance = 3650 * 10000 * 0.1 * (2 - (0.1 * step));
        WithinSamplingError(10000, results.Outcome("M")["mean"], Math.Sqrt(variance / 128));
        Assert.DoesNotContain(results.Record.Warnings, warning => warning.Contains("drifts"));
    }

    [Fact]
    public void An_equilibrium_holds_at_a_long_step()
    {
        const string Arrivals = """
            states.X = 50
            flows.arrival = { to = 'X', rate = 10 }
            flows.death = { from = 'X', rate = '0.2 * X' }
            """;
        var x = sandbox.Run("""
            time = { end = 100, step = 1 }
            ensemble.scheme = 'tau-leap'
            outcomes.X = 'final(X)'
            """, Arrivals).Outcome("X");

        WithinSamplingError(50, x["mean"], x["se"]);
    }

    [Fact]
    public void The_chance_of_elimination_is_that_of_continuous_time()
    {
        const int Paths = 1000;
        var results = sandbox.Run($$"""
            time = { end = 1825, step = 0.5, record = 365 }
            ensemble = { scheme = "tau-leap", paths = {{Paths}} }
            outcomes.eliminated = "final(I_h + I_v == 0)"
            """, """
            states = { S_h = 950, I_h = 50, S_v = 1950, I_v = 50 }
            [flows]
            infection = { from = "S_h", to = "I_h", rate = "0.04 * I_v * S_h / 1000" }
            recovery = { from = "I_h", to = "S_h", rate = "0.04 * I_h" }
            emergence = { to = "S_v", rate = "0.1 * (S_v + I_v)" }
            acquisition = { from = "S_v", to = "I_v", rate = "0.04 * S_v * I_h / 1000" }
            death_S = { from = "S_v", rate = "0.1 * S_v" }
            death_I = { from = "I_v", rate = "0.1 * I_v" }
            """);

        // Gillespie's method gives 0.94, with a standard error of its own of 0.01.
        double standardError = Math.Sqrt((0.94 * 0.06 / Paths) + (0.01 * 0.01));
        WithinSamplingError(0.94, results.Outcome("eliminated")["mean"], standardError);
    }

    [Fact]
    public void Extinction_has_the_probability_of_the_steps_generating_function()
    {
        const int Paths = 200_000;
        var results = sandbox.Run($$"""
            time = { end = 20, step = 0.25, record = 20 }
            ensemble = { scheme = 'tau-leap', paths = {{Paths}} }
            outcomes.extinct = 'final(X == 0)'
            """, """
            states.X = 3
            flows.birth = { to = 'X', rate = '0.3 * X' }
            flows.death = { from = 'X', rate = '0.2 * X' }
            """);

        // One individual survives a step with the chance 0.95, and has Poisson(0.075) offspring.
        double lineEnds = 0;
        for (int step = 0; step < 80; step++) lineEnds = (0.05 + (0.95 * lineEnds)) * Math.Exp(0.075 * (lineEnds - 1));
        double expected = Math.Pow(lineEnds, 3);
        WithinSamplingError(expected, results.Outcome("extinct")["mean"], Math.Sqrt(expected * (1 - expected) / Paths));
    }

    [Fact]
    public void Exponential_exits_drift_with_a_warning_whose_advice_ends_it()
    {
        var drifting = sandbox.Run(TenYears, Balanced, "ensemble.exits=exponential");

        double expected = 10000 * Math.Pow(0.01 + Math.Exp(-0.01), 36500);
        WithinSamplingError(expected, drifting.Outcome("M")["mean"], drifting.Outcome("M")["se"]);
        string warning = Assert.Single(drifting.Record.Warnings);
        string finding = $"population M drifts: it ends near {Math.Round(expected / 100) * 100}";
        Assert.Contains($"{finding}, where its rates give 10000. Set ensemble.exits = \"linear\".", warning);
        Assert.Empty(sandbox.Run(TenYears, Balanced, "ensemble.exits=linear").Record.Warnings);
    }

    [Fact]
    public void A_closed_population_does_not_drift_under_exponential_exits()
    {
        const string Closed = """
            states = { A = 900, B = 100 }
            flows.go = { from = 'A', to = 'B', rate = 'A' }
            flows.back = { from = 'B', to = 'A', rate = 'B' }
            """;
        const string Job = "time.end = 20\nensemble = { scheme = 'tau-leap', exits = 'exponential', paths = 50 }";

        Assert.Empty(sandbox.Run(Job, Closed).Record.Warnings);
    }

    [Fact]
    public void A_step_that_asks_for_more_than_everyone_is_counted_and_named()
    {
        const string Late = "states.X = 100\nflows.cull = { from = 'X', rate = 'if(X < 100, 30, 0.5) * X' }";
        var results = sandbox.Run("time.end = 5\nensemble = { scheme = 'tau-leap', paths = 50 }", Late);

        Assert.Equal(50, results.Read("diagnostics").Single()["drift_limited_steps"]);
        Assert.Contains(results.Record.Warnings, warning => warning.Contains("too long"));
    }

    [Fact]
    public void The_rule_is_refused_under_another_scheme() => Assert.Contains(
        "ensemble.exits is a rule of tau-leap, but the scheme is rk4",
        Assert.Throws<InputException>(() => sandbox.Read("time.end = 1\nensemble.exits = 'linear'", Balanced)).Message);
}
