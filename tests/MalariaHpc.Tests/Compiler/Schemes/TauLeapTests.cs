using MalariaHpc.Compiler.Programs;
using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Engine.Cpu;
using MalariaHpc.Engine.Results;
using MalariaHpc.Engine.Statistics;
using MalariaHpc.Jobs;
using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Tests.Compiler.Schemes;

public sealed class TauLeapTests : IDisposable
{
    private const string BirthAndDeath = """
        states.X = 3
        parameters.r = 0.3
        flows.birth = { to = "X", rate = "r * X" }
        flows.death = { from = "X", rate = "0.2 * X" }
        """;

    private const string Leaping = "ensemble.scheme = 'tau-leap'\n";

    private readonly Sandbox sandbox = new();

    public void Dispose() => sandbox.Dispose();

    /// <summary>The figures come from the step's generating function. Continuous time gives 0.254370.</summary>
    [Theory]
    [InlineData(0.1, 400_000, 0.243860)]
    [InlineData(0.01, 50_000, 0.253310)]
    public void Extinction_has_the_exact_probability_of_exponential_exits(double step, int paths, double expected)
    {
        const string Job = Leaping + "time = { end = 20, record = 20 }\noutcomes.extinct = 'final(X == 0)'";
        string[] overrides = [$"time.step={step}", $"ensemble.paths={paths}", "ensemble.exits=exponential"];
        var results = sandbox.Run(Job, BirthAndDeath, overrides);

        WithinSamplingError(expected, results.Outcome("extinct")["mean"], Math.Sqrt(expected * (1 - expected) / paths));
    }

    [Fact]
    public void The_mean_near_zero_is_that_of_whole_numbers()
    {
        var results = sandbox.Run(Leaping + """
            model = "bednets"
            time.end = 100
            parameters.Lambda_v = "10000 / 21 * (1 + 0.5 * sin(2 * pi * t / 365))"
            ensemble.paths = 6000
            """);

        // The reference has as many paths, hence the √2.
        var infected = results.Series("I_h", 100);
        WithinSamplingError(0.278, infected["mean"], Math.Sqrt(2) * infected["se"]);
        Assert.All(
            results.Read("series"),
            row => Assert.True(row["min"] >= 0 && double.IsInteger(row["min"]) && double.IsInteger(row["max"])));
        Assert.Empty(results.Record.Warnings);
    }

    [Theory]
    [InlineData(4, "linear")]
    [InlineData(1e9, "linear")]
    [InlineData(4, "exponential")]
    [InlineData(1e9, "exponential")]
    public void Competing_exits_are_multinomial_and_nobody_is_lost(double n, string exits)
    {
        const int Paths = 40_000;
        double[] rates = [0.5, 0.01, 0, 1, 0.3];
        string model = $"states.X = {n}\n";
        foreach (var (i, rate) in rates.Index())
            model += $"states.Y{i} = 0\nflows.f{i} = {{ from = 'X', to = 'Y{i}', rate = '{rate} * X' }}\n";
        var results = sandbox.Run(Leaping + $$"""
            time = { end = 0.5, step = 0.5 }
            ensemble.paths = {{Paths}}
            outcomes.everyone = "final(X + Y0 + Y1 + Y2 + Y3 + Y4)"
            outcomes.unrecorded = "total(f3) - final(Y3)"
            outcomes.pair = "final(Y0 + Y4)"
            """, model, $"ensemble.exits={exits}");

        foreach (var (i, rate) in rates.Index()) Check(results.Series($"Y{i}", 0.5), rate);
        Check(results.Outcome("pair"), rates[0] + rates[4]);
        Assert.Equal((n, n), (results.Outcome("everyone")["min"], results.Outcome("everyone")["max"]));
        Assert.Equal((0, 0), (results.Outcome("unrecorded")["min"], results.Outcome("unrecorded")["max"]));

        void Check(Row row, double rate)
        {
            double leaving = exits == "linear" ? 0.5 * rates.Sum() : 1 - Math.Exp(-0.5 * rates.Sum());
            double p = leaving * rate / rates.Sum();
            double variance = n * p * (1 - p);
            double fourthCumulant = variance * (1 - (6 * p * (1 - p)));
            double errorOfVariance = Math.Sqrt(((2 * variance * variance) + fourthCumulant) / Paths);
            WithinSamplingError(n * p, row["mean"], Math.Sqrt(variance / Paths));
            WithinSamplingError(variance, row["sd"] * row["sd"], errorOfVariance);
        }
    }

    [Fact]
    public void Results_do_not_depend_on_vector_width_or_threads()
    {
        Job job = JobReader.Read(Repository.Job("elimination"), "ensemble.paths=37", "time.end=10", "initial.S_v=100000");
        var expected = sandbox.Run(job, new CpuDevice(1));

        foreach (int bits in Instructions.Widths.Skip(1)) SameResults(expected, sandbox.Run(job, new CpuDevice(2, bits)));
    }

    [Fact]
    public void Demographic_noise_changes_nothing()
    {
        const string Job = Leaping + "time.end = 2";
        SameResults(sandbox.Run(Job, BirthAndDeath), sandbox.Run(Job + "\nnoise.demographic = true", BirthAndDeath));
    }

    [Theory]
    [InlineData(50)]
    [InlineData(1e6)]
    public void Policies_share_their_random_numbers(double start)
    {
        var results = sandbox.Run(Leaping + """
            time.end = 5
            ensemble.paths = 2000
            policies = { a = {}, b = { u = 0.002 } }
            outcomes.x = 'final(X)'
            """, $$"""
            states.X = {{start}}
            controls.u = { min = 0, max = 1 }
            flows.arrival = { to = 'X', rate = '{{start}} * (1 + u)' }
            flows.death = { from = 'X', rate = 'X' }
            """);

        // Independent paths would give √2 times the spread.
        Assert.InRange(results.Read("comparisons").Single()["sd"], 1e-9, 0.3 * results.Outcome("x")["sd"]);
    }

    [Fact]
    public void An_empty_compartment_has_no_exits_whatever_its_rate()
    {
        var results = sandbox.Run(Leaping + "time.end = 40\nensemble.paths = 100", """
            states.X = 2
            flows.a = { from = 'X', rate = 'X / X' }
            flows.b = { from = 'X', rate = '1' }
            """);

        Assert.Equal((100, 0), (results.Series("X", 40)["count"], results.Series("X", 40)["max"]));
    }

    [Theory]
    [InlineData("from = 'X', rate = 'if(t < 1, 0, -0.001)'")]
    [InlineData("from = 'X', rate = 'if(t < 1, 0, 1 / (X - X))'")]
    [InlineData("to = 'X', rate = 'sqrt(0.95 - t)'")]
    public void A_bad_rate_fails_the_path_and_is_named(string flow)
    {
        var results = sandbox.Run(Leaping + "time.end = 2\nensemble.paths = 50", $$"""
            states.X = 1000
            flows.sound = { from = 'X', rate = '0.1 * X' }
            flows.bad = { {{flow}} }
            """);

        Assert.Equal((0, 50), (results.Series("X", 1)["failed"], results.Series("X", 2)["failed"]));
        Assert.Contains(results.Record.Warnings, warning => warning.Contains("rate of bad"));
    }

    [Fact]
    public void A_count_too_large_to_stay_whole_fails_the_path()
    {
        var results = sandbox.Run(Leaping + "time.end = 5\nensemble.paths = 10\ninitial.X = 9e14", BirthAndDeath);

        Assert.Equal(10, results.Series("X", 5)["failed"]);
        Assert.DoesNotContain(results.Record.Warnings, warning => warning.Contains("rate of"));
    }

    [Theory]
    [InlineData("ensemble.precision = 'single'", "precision = \"double\"", 2)]
    [InlineData("noise.r = 0.1", "noise on r", 2)]
    [InlineData("sweep.noise.r = [0, 0.1]", "noise on r", 2)]
    [InlineData("initial.X = 2.5", "the initial X is 2.5", 4)]
    [InlineData("initial.X = 1e16", "whole number", 4)]
    [InlineData("sweep.X = [1, 2, 2.5]", "where X = 2.5", 4)]
    [InlineData("initial.X = '10 * r'\nsweep.r = [0.1, 0.25]", "where r = 0.25", 4)]
    public void What_it_cannot_honour_is_refused(string lines, string message, int line)
    {
        var error = Assert.Throws<InputException>(() => sandbox.Read($"{Leaping}time.end = 1\n{lines}", BirthAndDeath));

        Assert.Contains(message, error.Message);
        Assert.Equal(line, error.Line);
    }

    [Fact]
    public void A_signed_state_is_refused()
    {
        string model = BirthAndDeath.Replace("X = 3", "X = { value = 0.5, signed = true }");
        var error = Assert.Throws<InputException>(() => sandbox.Read(Leaping + "time.end = 1", model));

        Assert.Contains("X is signed", error.Message);
    }

    [Fact]
    public void Rounding_in_an_initial_value_is_forgiven()
    {
        const string Job = Leaping + "time.end = 1\nensemble.paths = 2\ninitial.X = '0.07 * 100'";

        Assert.Equal(7, sandbox.Run(Job, BirthAndDeath).Series("X", 0)["max"]);
    }

    [Fact]
    public void Drawn_initial_values_are_rounded_before_time_0_is_recorded()
    {
        var experiment = sandbox.Read(Leaping + "time.end = 1", BirthAndDeath).Experiment;
        experiment = experiment with { Simulation = experiment.Simulation with { Setups = [new StartByPath()] } };
        using var runner = new CpuDevice(1).Open(experiment.Programs());

        Summary start = runner.Summarise(experiment.Batch(new(0, 1), 0, 5, []), experiment.Rules, new())[0][0, 0];
        Assert.Equal((0, 0.8, 2), (start.Min, start.Mean, start.Max));
    }

    /// <summary>0, 0.4, 0.8, 1.2, 1.6.</summary>
    private sealed class StartByPath : IPathSetup
    {
        public IReadOnlyList<string> Drawn => ["X"];

        public void Emit(PathStart start) => start.Define(Expr.Input("X"), (Node)StepProgram.Path * 0.4);
    }
}
