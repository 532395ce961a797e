using System.Text.RegularExpressions;
using MalariaHpc.Engine.Cpu;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Engine.Statistics;
using MalariaHpc.Storage.Folders;
using MalariaHpc.Studies.Accuracy;
using MalariaHpc.Tests.Report;
using MalariaHpc.Tests.Studies.Uncertainty;
using MathNet.Numerics.Distributions;

namespace MalariaHpc.Tests.Studies.Accuracy;

/// <summary>A mean gets an interval that covers, or a warning and no verdict.</summary>
public sealed class SamplingTests : IDisposable
{
    private const string Normal01 = "output.series = []\nuncertainty.inputs.a = { normal = [0, 1] }\n";
    private const string TwoPolicies = "policies = { none = {}, act = { u = 1 } }\n";

    private const string Epidemic = """
        states = { S = 900, I = 100, Away = 0, Other = 500 }
        parameters = { beta = 0.3, c = 0 }
        controls.u = { min = 0, max = 1 }
        flows.infection = { from = "S", to = "I", rate = "beta * (1 - u) * S * I / 1000" }
        flows.recovery = { from = "I", to = "S", rate = "0.1 * I" }
        flows.spread = { to = "Away", rate = "0.1 * Away" }
        flows.loss = { from = "Other", rate = "0.1 * Other" }
        """;

    private readonly Sandbox sandbox = new();

    public void Dispose() => sandbox.Dispose();

    [Theory]
    [InlineData("random")]
    [InlineData("sobol")]
    [InlineData("latin-hypercube")]
    public void An_interval_covers_unless_it_is_doubted_and_ordinary_outcomes_are_not(string design)
    {
        const int Trials = 200, Paths = 10_000;
        Func<double, double> tail = limit => Normal.CDF(0, 1, -limit);
        (string Name, Func<double, double> Of, double Mean, bool IsOrdinary)[] cases =
        [
            ("1 event", z => z > 3.719 ? 1 : 0, tail(3.719), false),
            ("7 events", z => z > 3.2 ? 1 : 0, tail(3.2), false),
            ("23 events", z => z > 2.83 ? 1 : 0, tail(2.83), false),
            ("all but 2", z => z < 3.5 ? 1 : 0, 1 - tail(3.5), false),
            ("lognormal 3", z => Math.Exp(3 * z), Math.Exp(4.5), false),
            ("lognormal 2", z => Math.Exp(2 * z), Math.Exp(2), false),
            ("difference", z => Math.Exp(3 * z) - Math.Exp(2.5 * z), Math.Exp(4.5) - Math.Exp(3.125), false),
            ("two tails", z => Math.Exp(3 * z) - (0.2 * Math.Exp(-3 * z)), 0.8 * Math.Exp(4.5), false),
            ("atom", z => 5 + Math.Max(z - 3.3, 0), 5 + Normal.PDF(0, 1, 3.3) - (3.3 * tail(3.3)), false),
            ("few values", z => z > 3.3 ? z : double.PositiveInfinity, Normal.PDF(0, 1, 3.3) / tail(3.3), false),
            ("normal", z => Math.Sin(50 * z), 0, true),
            ("lognormal 0.5", z => Math.Exp(0.5 * z), Math.Exp(0.125), true),
            ("square", z => z * z, 1, true),
            ("2% of paths", z => z > 2 ? 1 : 0, tail(2), true),
            ("nearly half", z => z > 0.0002 ? 1 : 0, tail(0.0002), true),
        ];
        var summariser = new Summariser();
        var rules = new SummaryRules([], IsReplicated: design != "random");
        int[] misses = new int[cases.Length], doubts = new int[cases.Length];

        // Each input is randomised on its own, so one seed gives four trials.
        string[] inputs = ["a", "b", "c", "drift"];
        var lines = inputs.Select(name => $"uncertainty.inputs.{name}.normal = [0, 1]\noutcomes.{name} = '{name}'\n");
        string job = string.Concat(lines) + $"uncertainty.design = '{design}'\nensemble.paths = {Paths}";
        Experiment experiment = sandbox.ReadStill(job).Experiment;
        IEnumerable<int> seeds = Enumerable.Range(1, Trials / inputs.Length);
        foreach (double[] draws in seeds.SelectMany(seed => experiment.WithSeed(seed).OutcomesByPath(0, Paths)))
        {
            foreach (var (i, (name, of, mean, _)) in cases.Index())
            {
                Summary sample = summariser.Summarise(Array.ConvertAll(draws, z => of(z)), rules, []);
                var error = SamplingError.Of(sample, rounding: 0);
                bool isYesOrNo = sample.Min is 0 or 1 && sample.Max is 0 or 1;
                bool usesShare = error.IsDoubted && isYesOrNo;
                double margin = usesShare ? SamplingError.OfShare(sample, isDifference: false) : error.Margin;
                if (error.IsDoubted) doubts[i]++;
                if (Math.Abs(sample.Mean - mean) > margin) misses[i]++;
            }
        }

        // A true rate of 5%, and for false alarms of 1%, passes each bound 9,999 times in 10,000.
        foreach (var (i, (name, _, _, isOrdinary)) in cases.Index())
        {
            TestContext.Current.TestOutputHelper.WriteLine($"{design}, {name}: {misses[i]} misses, {doubts[i]} doubts");
            Assert.True(Binomial.CDF(0.05, Trials, misses[i] - 1) < 0.9999, $"{name}: {misses[i]} misses");
            if (isOrdinary)
                Assert.True(Binomial.CDF(0.01, Trials, doubts[i] - 1) < 0.9999, $"{name}: {doubts[i]} doubts");
        }
    }

    [Theory]
    [InlineData("random")]
    [InlineData("sobol")]
    [InlineData("latin-hypercube")]
    public void A_rare_event_gets_a_warning_a_covering_interval_and_no_verdict(string design)
    {
        const string Rare = "outcomes.rare = 'a - final(u) > 3.719'";
        ResultFolder results = Run(TwoPolicies + $"seed = 2\nuncertainty.design = '{design}'\n" + Rare);
        var difference = results.Read("margins").Single(row => row.Text("kind") == "difference");

        Assert.Contains(results.Record.Warnings, warning => warning.Contains("The difference in rare"));
        double error = Math.Abs(results.Read("comparisons").Single()["mean"] + 9.9e-5);
        Assert.InRange(error, 0, difference["sampling_margin"]);
        Assert.InRange(difference["sampling_margin"], 3e-4, 1e-3);
        Assert.Equal((0, 0), (difference["step_bias"], difference["step_bias_se"]));
        Assert.Contains("cannot compare", new ReportPage(results).Answer);
    }

    [Theory]
    [InlineData("a > 3.719", 10_000)]
    [InlineData("a < 3", 1000)]
    [InlineData("7 + max(a - 2.5, 0)", 1000)]
    [InlineData("first(a > 2.2) + a", 1000)]
    [InlineData("a", 8)]
    public void The_suggested_paths_end_the_warning(string outcome, int paths)
    {
        string job = $"outcomes.y = '{outcome}'\n";
        string warning = Assert.Single(Run(job, $"ensemble.paths={paths}").Record.Warnings);

        Assert.Empty(Run(job, Regex.Match(warning, @"ensemble.paths = \d+").Value.Replace(" ", "")).Record.Warnings);
    }

    [Fact]
    public void A_long_tail_gets_no_verdict_and_the_suggested_outcomes_get_one()
    {
        const string Tail = "exp(3 * a - final(u))";
        ResultFolder heavy = Run(TwoPolicies + $"outcomes.y = '{Tail}'");
        ResultFolder light = Run(TwoPolicies + $"outcomes = {{ y = 'log({Tail})', passes = '{Tail} > 10' }}");

        int named = heavy.Record.Warnings.Count(text => text.Contains("long tail") && text.Contains("logarithm"));
        Assert.Equal(2, named);
        Assert.All(heavy.Read("margins"), row => Assert.True(double.IsNaN(row["sampling_margin"])));
        Assert.Contains("cannot compare", new ReportPage(heavy).Answer);
        Assert.Empty(light.Record.Warnings);
        Assert.Contains("% lower under act", new ReportPage(light).Answer);
    }

    [Fact]
    public void Never_against_always_is_a_verdict()
    {
        ResultFolder results = Run(TwoPolicies + "outcomes.y = 'a > 20 * final(u) - 10'");

        Assert.Contains(results.Record.Warnings, warning => warning.Contains("y is 1 on all 10,000 paths"));
        Assert.Contains("100% lower under act", new ReportPage(results).Answer);
    }

    [Theory]
    [InlineData("ensemble.scheme = 'tau-leap'")]
    [InlineData("noise.demographic = true")]
    [InlineData("noise.beta = 0.01\nensemble.precision = 'single'")]
    [InlineData("uncertainty.inputs.beta = { uniform = [0.2, 0.4] }")]
    public void What_cannot_vary_or_differ_draws_no_alarm(string chance)
    {
        ResultFolder results = sandbox.Run($$"""
            time = { end = 2, step = 0.02 }
            ensemble.paths = 512
            {{chance}}
            sweep.c = [0, 0.5]
            policies = { none = {}, idle = { u = 0 }, act = { u = "c" } }
            [outcomes]
            infected = "final(I)"
            people = "final(S + I)"
            kept = "final(S) + final(I) > 999"
            spending = "total(u^2)"
            absent = "peak(Away)"
            fixed = "2 * c"
            """, Epidemic);

        Assert.Empty(results.Record.Warnings);
        Assert.All(results.Read("margins"), row => Assert.Equal("none", row.Text("doubt")));
    }

    [Fact]
    public void A_rule_that_no_path_set_off_is_not_called_the_same()
    {
        const string Job = """
            time.end = 2
            noise.beta = 0.01
            ensemble.paths = 256
            policies = { none = {}, late = { u = 'I > 500' } }
            outcomes = { infected = 'final(I)', other = 'final(Other)' }
            """;
        ResultFolder results = sandbox.Run(Job, Epidemic);

        Assert.Contains("The difference in infected is 0 on all 256 paths", Assert.Single(results.Record.Warnings));
        string answer = new ReportPage(results).Answer;
        Assert.Matches("infected: .* cannot compare with it.\nother: .* the same under late", answer);
    }

    private ResultFolder Run(string job, params string[] overrides) =>
        sandbox.Run(sandbox.ReadStill(Normal01 + "ensemble.paths = 10_000\n" + job, overrides), new CpuDevice(1));
}
