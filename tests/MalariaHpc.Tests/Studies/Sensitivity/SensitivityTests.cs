using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Engine.Cpu;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Engine.Results;
using MalariaHpc.Language.Expressions;
using MalariaHpc.Storage.Folders;
using MalariaHpc.Studies.Sensitivity;
using MalariaHpc.Studies.Uncertainty.Designs;
using MalariaHpc.Tests.Studies.Uncertainty;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Statistics;

namespace MalariaHpc.Tests.Studies.Sensitivity;

public sealed class SensitivityTests : IDisposable
{
    private const string Ishigami = """
        uncertainty.inputs.a.uniform = ["-pi", "pi"]
        uncertainty.inputs.b.uniform = ["-pi", "pi"]
        uncertainty.inputs.c.uniform = ["-pi", "pi"]
        ensemble.paths = 64
        [outcomes]
        y = "sin(a) + 7 * sin(b)^2 + 0.1 * c^4 * sin(a)"

        """;

    /// <summary>The variances are 4 from a, 1 from b and 1 from the noise.</summary>
    private const string Linear = """
        uncertainty.inputs = { a = { normal = [5, 2] }, b = { normal = [0, 1] } }
        noise.drift = 1
        ensemble.paths = 64
        [outcomes]
        y = "a - b + final(X)"

        """;

    private readonly Sandbox sandbox = new();

    public void Dispose() => sandbox.Dispose();

    [Fact]
    public void Ishigami_is_met_to_a_hundredth()
    {
        List<Row> rows = Run(Ishigami, "sensitivity.samples=16384");

        (string, double, double)[] published = [("a", 0.3139, 0.5576), ("b", 0.4424, 0.4424), ("c", 0, 0.2437)];
        foreach (var (input, first, total) in published)
        {
            Assert.Equal(first, Find(rows, "y", input, "first")["estimate"], 0.01);
            Assert.Equal(total, Find(rows, "y", input, "total")["estimate"], 0.01);
        }

        Assert.DoesNotContain(rows, row => row.Text("input") == "noise");
    }

    [Fact]
    public void Noise_is_an_input_and_intervals_cover_the_true_indices()
    {
        // Normal variables with correlation ρ have rank correlation (6/π) asin(ρ/2).
        const int Seeds = 100;
        double ra = 6 / Math.PI * Math.Asin(1 / Math.Sqrt(6)), rb = 6 / Math.PI * Math.Asin(-0.5 / Math.Sqrt(6));
        double[] shares = [4 / 6.0, 1 / 6.0, 1 / 6.0];
        double[] exact = [.. shares, .. shares, ra / Math.Sqrt(1 - (rb * rb)), rb / Math.Sqrt(1 - (ra * ra))];
        Experiment experiment = sandbox.ReadStill(Linear).Experiment;

        List<Row>[] trials = [.. Enumerable.Range(1, Seeds).Select(seed => Study(experiment.WithSeed(seed), 1024))];

        Assert.Equal(["a", "b", "noise", "a", "b", "noise", "a", "b"], trials[0].Select(row => row.Text("input")));
        foreach (var (i, truth) in exact.Index())
        {
            double[] estimates = [.. trials.Select(rows => rows[i]["estimate"])];
            WithinSamplingError(truth, estimates.Mean(), estimates.StandardDeviation() / Math.Sqrt(Seeds));
            double covered = trials.Average(rows => rows[i]["low"] <= truth && truth <= rows[i]["high"] ? 1 : 0);
            WithinSamplingError(0.95, covered, Math.Sqrt(0.95 * 0.05 / Seeds));

            // Nor are the intervals idly wide: the spread of 100 estimates is known to 7%.
            double se = trials.Select(rows => (rows[i]["high"] - rows[i]["low"]) / (2 * 2.3646)).RootMeanSquare();
            double logRatio = Math.Log(se / estimates.StandardDeviation());
            WithinSamplingError(0, logRatio, Math.Sqrt((0.5 / Seeds) + (0.5 / (7 * Seeds))));
        }
    }

    [Fact]
    public void Prcc_matches_ranking_and_regressing_directly()
    {
        var job = sandbox.ReadStill("""
            uncertainty.inputs = { a = { lognormal = [0, 1] }, b = { uniform = [0, 1] }, c = { beta = [2, 3] } }
            noise.drift = 0.5
            sensitivity = { methods = ["prcc"], samples = 1000 }
            outcomes.a = "a"
            outcomes.b = "b"
            outcomes.c = "c"
            outcomes.smooth = "a * b - 4 * c + final(X)"
            outcomes.tied = "(a > 1) + (b > c)"
            outcomes.absent = "first(X > c - b) + a * b"
            """);
        List<Row> rows = [.. sandbox.Run(job).Read("sensitivity")];

        // The rows are the ensemble's own paths of the first eight randomisations.
        var everyPath = job.Experiment.OutcomesByPath(0, 4000);
        double[][] paths = [.. everyPath.Select(values => values.Where((_, i) => i % 32 < 8).ToArray())];
        Assert.Contains(double.PositiveInfinity, paths[5]);
        foreach (var (y, outcome) in ((int, string)[])[(3, "smooth"), (4, "tied"), (5, "absent")])
        {
            bool HasValue(double value, int path) => double.IsFinite(paths[y][path]);
            double[][] ranks = [.. paths.Select(values => values.Where(HasValue).Ranks())];
            foreach (var (x, input) in ((string[])["a", "b", "c"]).Index())
            {
                double[] ones = [.. ranks[0].Select(_ => 1.0)];
                var others = Matrix<double>.Build.DenseOfColumnArrays([ones, .. ranks[..3].Where((_, i) => i != x)]);
                double expected = Correlation.Pearson(Residuals(others, ranks[x]), Residuals(others, ranks[y]));
                Assert.Equal(expected, Find(rows, outcome, input, "prcc")["estimate"], 1e-10);
            }
        }

        Assert.Equal(1, Find(rows, "a", "a", "prcc")["estimate"], 1e-12);
        Assert.True(double.IsNaN(Find(rows, "a", "b", "prcc")["estimate"]));
        Assert.All(rows, row => Assert.Equal("prcc", row.Text("index")));

        static Vector<double> Residuals(Matrix<double> x, double[] y) =>
            Vector<double>.Build.Dense(y) - (x * x.QR().Solve(Vector<double>.Build.Dense(y)));
    }

    [Fact]
    public void A_constant_input_leaves_the_coefficients_of_the_others()
    {
        var random = new System.Random(1);
        double[] x = [.. Enumerable.Range(0, 100).Select(_ => random.NextDouble())];
        double[] y = [.. x.Select(value => value + random.NextDouble())];
        var sample = new RankSample(inputCount: 2, outcomeCount: 1, x.Length);
        x.CopyTo(sample.Input(1));
        y.CopyTo(sample.Outcome(0));

        var coefficients = sample.Correlate(CancellationToken.None)[0].Coefficients;

        Assert.True(double.IsNaN(coefficients[0].Value));
        Assert.Equal(Correlation.Spearman(x, y), coefficients[1].Value, 1e-12);
    }

    [Fact]
    public void A_constant_outcome_gives_nulls_and_null_outcomes_are_counted()
    {
        var results = sandbox.Run(sandbox.ReadStill(Ishigami + """
            constant = "(a + 10) - a"
            never = "first(X > 1)"
            sometimes = "first(a > 0) + b"
            rare = "(a > 3) * (b > 2.8)"
            """, "sensitivity.samples=1024"));

        var nulls = Query($"""
            select outcome from '{results.TablePath("sensitivity")}'
            group by outcome having count(estimate) + count(low) + count(high) = 0 and count(*) = 9
            order by 1
            """);
        Assert.Equal(["constant", "never"], nulls.Select(row => (string)row[0]));
        Assert.Contains(results.Record.Warnings, warning =>
            warning.Contains("never is null") && warning.Contains("1,024 of 1,024 rows") && warning.Contains("too few"));
        Assert.Contains(results.Record.Warnings, warning =>
            warning.Contains("sometimes is null") && warning.Contains("For PRCC, 512 of 1,024 rows"));
        Assert.Contains("rare", Assert.Single(results.Record.Warnings, warning => warning.Contains("too narrow")));
    }

    [Fact]
    public void Each_scenario_has_its_own_indices_with_the_same_bits_on_any_device()
    {
        const string Scenarios = "[sweep]\nc = [0, 3]\n[policies]\nnone = {}\nfull = { u = 1 }";
        var job = sandbox.ReadStill(Linear + Scenarios, "sensitivity.samples=3000", "outcomes.y=a + c * b + final(X)");
        ResultFolder results = sandbox.Run(job, new CpuDevice(3));

        SameResults(results, sandbox.Run(job, new CpuDevice(1, vectorBits: 32)));
        foreach (var (scenario, share) in ((double[])[4 / 5.0, 16 / 17.0, 4 / 14.0, 16 / 26.0]).Index())
            Covers(share, Find(results.Read("sensitivity").Where(row => row.Scenario == scenario), "y", "a", "total"));
    }

    [Fact]
    public void Each_point_is_studied_under_its_own_optimised_schedule()
    {
        // The cost is least at u = c, and then X = c·a.
        const string Optimised = "[sweep]\nc = [0.2, 0.6, 1]\n[policies.best]\noptimize = 'deterministic'";
        var results = sandbox.Run(
            StillModel.OneStep + Linear + Optimised,
            StillModel.Text + "\n[cost]\nrunning = '(u - c)^2'", "sensitivity.samples=2048", "outcomes.y=b + final(X)");

        foreach (var (scenario, c) in ((double[])[0.2, 0.6, 1]).Index())
        {
            IEnumerable<Row> rows = results.Read("sensitivity").Where(row => row.Scenario == scenario);
            Covers(4 * c * c / ((4 * c * c) + 2), Find(rows, "y", "a", "total"));
        }
    }

    [Fact]
    public void What_another_setup_draws_is_one_more_factor()
    {
        Experiment experiment = sandbox.ReadStill(Linear, "outcomes.y=a + 6 * c + final(X)").Experiment;

        var withC = experiment.Simulation with { Setups = [.. experiment.Simulation.Setups, new UniformC()] };
        List<Row> rows = Study(experiment with { Simulation = withC }, 4096);

        (string, double)[] shares = [("a", 4 / 8.0), ("b", 0), ("c", 3 / 8.0), ("noise", 1 / 8.0)];
        foreach (var (input, share) in shares)
        {
            Covers(share, Find(rows, "y", input, "first"));
            Covers(share, Find(rows, "y", input, "total"));
        }
    }

    [Fact]
    public void The_summary_ranks_inputs_and_marks_intervals_that_cover_zero()
    {
        sandbox.ReadStill(Linear + "z = 'b + final(X) / 3'\nflat = '1'\n[sensitivity]");

        string summary = sandbox.Cli("run", "job.toml").Expect(0).Output;

        Assert.Matches(@"z +b +0\.\d{3} \(.*\n +noise .*\n +a +0\.000 \(0\.000 to 0\.000\) \*", summary);
        Assert.Contains("* the interval covers zero", summary);
        Assert.Matches(@"flat +-\r?\n", summary);
    }

    [Theory]
    [InlineData(Linear + "[sensitivity]\nmethods = ['sobel']", "sobol")]
    [InlineData(Linear + "[sensitivity]\nmethods = []", "names no method")]
    [InlineData(Linear + "[sensitivity]\nsamples = 10", "from 64")]
    [InlineData(Linear + "[sensitivity]\nsample = 100", "samples")]
    [InlineData("outcomes.y = 'a'\n[sensitivity]", "[uncertainty.inputs]")]
    [InlineData("uncertainty.inputs.a = { uniform = [0, 1] }\n[sensitivity]", "[outcomes]")]
    public void Bad_input_is_refused_with_its_place(string job, string words)
    {
        var error = Assert.Throws<InputException>(() => sandbox.ReadStill(job));

        Assert.Contains(words, error.Message);
        Assert.True(error.Line > 0);
    }

    /// <summary>
    /// Three half-widths are seven standard errors on 7 degrees of freedom: a right answer fails once in 5,000.
    /// </summary>
    private static void Covers(double exact, Row row)
    {
        Assert.Equal(exact, row["estimate"], 3 * (row["high"] - row["estimate"]));
        Assert.InRange(row["high"] - row["low"], 0, 0.15);
    }

    private static Row Find(IEnumerable<Row> rows, string outcome, string input, string index) =>
        rows.Single(row => (row.Text("outcome"), row.Text("input"), row.Text("index")) == (outcome, input, index));

    private static List<Row> Study(Experiment experiment, int samples)
    {
        using var worker = new Worker(new CpuDevice(1));
        var results = new ResultBatch();
        var indices = new SensitivityIndices(experiment, new(HasSobol: true, HasPrcc: true, samples));
        indices.Run(new(0, 1), [], worker, results);
        return [.. results[SensitivityIndices.Schema].All];
    }

    private List<Row> Run(string job, params string[] overrides) =>
        [.. sandbox.Run(sandbox.ReadStill(job, overrides)).Read("sensitivity")];

    private sealed class UniformC : IPathSetup
    {
        public IReadOnlyList<string> Drawn => ["c"];

        public void Emit(PathStart start) => start.Define(Expr.Input("c"), start.Stream("c").Next().ToUnit());
    }
}
