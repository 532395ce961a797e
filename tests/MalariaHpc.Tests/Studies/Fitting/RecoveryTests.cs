using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Engine.Cpu;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Models;
using MalariaHpc.Storage.Folders;
using MalariaHpc.Studies.Fitting;
using MathNet.Numerics;
using MathNet.Numerics.Distributions;

namespace MalariaHpc.Tests.Studies.Fitting;

public sealed class RecoveryTests : FitBench
{
    private const string RateAndStart = "r = { min = 0.01, max = 2 }\nX = { min = 0, max = 1e5 }";

    [Theory]
    [InlineData("least-squares")]
    [InlineData("poisson")]
    [InlineData("negative-binomial")]
    public void Exact_data_give_back_a_rate_an_initial_state_a_control_and_a_reporting_rate(string loss)
    {
        WriteData(t => 0.4 * (0.15 / 0.2) * Lost(t, 0.2, 5000), t => 5000 * Math.Exp(-0.2 * t));
        const string Estimates = "X = { min = 0, max = 1e5 }\nu = {}\nreporting = { min = 0, max = 1 }";
        string job = Job("y = \"reporting * loss\"\nz = \"X\"", Estimates, "[parameters]\nr = 0.15");
        ResultFolder folder = Sandbox.Run(job, Decay, $"fit.loss={loss}");
        foreach (var (name, truth) in new[] { ("X", 5000), ("u", 0.05), ("reporting", 0.4) })
            Near(truth, Estimate(folder, name)["estimate"], 1e-5);
        Near(5000 * Math.Exp(-4), folder.Series("X", 20)["mean"], 1e-5);
        Assert.DoesNotContain(folder.Record.Warnings, warning => !warning.Contains("is for counts"));
    }

    [Fact]
    public void Periods_and_times_between_steps_are_met_exactly()
    {
        const string Seasonal = """
            [states]
            X = 0
            [parameters]
            p = 1
            [flows]
            gain = { to = "X", rate = "p * (2 + cos(t))" }
            """;
        IEnumerable<double> times = Enumerable.Range(0, 50).Select(i => 0.037 * i);
        IEnumerable<string> lines = times.Select(t => $"{t:R},{Total(t + 0.037) - Total(t):R},{Total(t):R}\n");
        Sandbox.Write("data.csv", "t,y,z\n" + string.Concat(lines));
        ResultFolder folder = Sandbox.Run(Job("y = \"gain\"\nz = \"X\"", "p = { min = 0, max = 10 }"), Seasonal);
        Assert.Equal(100, folder.Read("fitted").Count());
        // Simpson's rule at the step 0.1 is right to h⁴ / 2880 = 3.5e-8 of the cosine.
        Assert.All(folder.Read("fitted"), row => Near(row["observed"], row["fitted"], 1e-7));

        static double Total(double t) => 3 * ((2 * t) + Math.Sin(t));
    }

    [Fact]
    public void A_straight_line_gets_the_errors_of_linear_regression()
    {
        const string Line = "[states]\nX = 1\n[parameters]\np = 1\n[flows]\ngain = { to = \"X\", rate = \"p\" }";
        double[] t = [.. Enumerable.Range(0, 20).Select(i => (double)i)];
        double[] y = [.. t.Select(time => 10 + (2 * time) + Wobble(time))];
        WriteData(time => y[(int)time]);
        const string Estimates = "p = { min = 0.1, max = 50 }\nX = { min = 0, max = 100 }";
        ResultFolder folder = Sandbox.Run(Job("y = \"X\"", Estimates), Line);

        var (intercept, slope) = MathNet.Numerics.Fit.Line(t, y);
        double squares = t.Zip(y, (time, value) => Math.Pow(value - intercept - (slope * time), 2)).Sum();
        double se = Math.Sqrt(squares / 18 / 665);
        Near(slope, Estimate(folder, "p")["estimate"], 1e-6);
        Near(se, Estimate(folder, "p")["se"], 1e-6);
        Near(se * Math.Sqrt(123.5), Estimate(folder, "X")["se"], 1e-6);
        Near(slope + (2.100922 * se), Estimate(folder, "p")["high"], 1e-6);
        FitErrors errors = Assert.Single(FitErrors.Of(folder.Read("fitted")));
        Near(Math.Sqrt(squares / 20), errors.Line, 1e-9);
        Near(errors.Line, errors.Model, 1e-9);
        Near(MathNet.Numerics.Statistics.Statistics.PopulationStandardDeviation(y), errors.Constant, 1e-9);
    }

    [Theory]
    [InlineData(0.4)]
    [InlineData(25)]
    public void The_negative_binomial_fit_is_the_peak_of_the_textbook_likelihood(double k)
    {
        var random = new System.Random(1);
        double[] y = [.. Enumerable.Range(0, 20).Select(t => Count(random, Lost(t, 0.2, 5000), k))];
        WriteData(t => y[(int)t]);
        ResultFolder folder = Sandbox.Run(Job("y = \"loss\"", RateAndStart), Decay, "fit.loss=negative-binomial");
        var counts = folder.Read("fitted").Select(row => (row["observed"], row["fitted"]));
        double[] peak =
            [Estimate(folder, "r")["estimate"], Estimate(folder, "X")["estimate"], Likelihood.Dispersion([.. counts])];
        for (int i = 0; i < 3; i++)
        {
            foreach (double factor in new[] { 0.999, 1.001 })
            {
                double[] moved = [.. peak];
                moved[i] *= factor;
                Assert.True(LogLikelihood(moved) < LogLikelihood(peak), $"Value {i} times {factor} is better.");
            }
        }

        double LogLikelihood(double[] p) => y.Select((count, t) => LogMass(count, Lost(t, p[0], p[1]), p[2])).Sum();

        static double LogMass(double count, double mean, double size) =>
            SpecialFunctions.GammaLn(count + size) - SpecialFunctions.GammaLn(size)
            + (size * Math.Log(size)) + (count * Math.Log(mean)) - ((count + size) * Math.Log(size + mean));
    }

    /// <summary>Each data set is searched from the model's own values; the screen has its test below.</summary>
    [Theory]
    [InlineData("LeastSquares")]
    [InlineData("Poisson")]
    [InlineData("NegativeBinomial")]
    public void Intervals_cover_at_their_stated_rate(string name)
    {
        const int Trials = 1000;
        Loss loss = Enum.Parse<Loss>(name);
        Estimate[] estimates = [new("r", "r", 0.01, 1, 0.3), new("X", "X", 100, 1e5, 1000)];
        double[] truth = [0.1, 5000];
        Model model = ModelReader.Read(Decay, "decay");
        foreach (Estimate estimate in estimates) model = model.With(estimate.Name, estimate.Input);
        var problem = new FitProblem
        {
            Model = model,
            Policy = Policy.Default(model.At),
            Time = TimeGrid.Of(1, 30, 1),
            Estimates = estimates,
            Observables = [new("y", Expr.Symbol("loss"), IsSummed: true)],
            Observations = [],
            Loss = loss,
            At = model.At,
        };
        var random = new System.Random(1);
        var code = new TangentStep(problem, hasSlopes: true);
        int[] covered = new int[2];
        for (int trial = 0; trial < Trials; trial++)
        {
            problem = problem with { Observations = [.. Enumerable.Range(0, 30).Select(Observe)] };
            var fit = MalariaHpc.Studies.Fitting.Fit.From(problem, code, [], new Worker(new CpuDevice(1)));
            Assert.True(fit.Best.HasConverged);
            for (int i = 0; i < 2; i++)
            {
                var (low, high) = fit.Interval(i);
                if (low <= truth[i] && truth[i] <= high) covered[i]++;
            }
        }

        double se = Math.Sqrt(0.95 * 0.05 / Trials);
        Assert.All(covered, count => WithinSamplingError(0.95, (double)count / Trials, se));

        Observation Observe(int t) => new(0, t, t, t + 1, Draw(Lost(t, truth[0], truth[1])));

        double Draw(double mean) => loss switch
        {
            Loss.LeastSquares => Math.Round(Normal.Sample(random, mean, 10)),
            Loss.Poisson => Poisson.Sample(random, mean),
            _ => Count(random, mean, 10),
        };
    }

    [Fact]
    public void The_screen_finds_the_best_of_many_optima()
    {
        WriteData(t => Math.Sin(2.2 * t) + (0.05 * Wobble(t)));
        string job = Job("y = \"sin(r * t)\"", "r = { min = 0, max = 3 }", "[parameters]\na = 0");
        ResultFolder folder = Sandbox.Run(job, Decay);
        Near(2.2, Estimate(folder, "r")["estimate"], 0.005);
    }

    private static double Count(System.Random random, double mean, double k) =>
        Poisson.Sample(random, Math.Max(1e-12, Gamma.Sample(random, k, k / mean)));
}
