using System.Text.RegularExpressions;
using MalariaHpc.Engine.Results;
using MalariaHpc.Storage.Folders;

namespace MalariaHpc.Tests.Studies.Diagnostics;

/// <summary>The warnings of fits and of tables over time.</summary>
public sealed class DataAdviceTests : AdviceBench
{
    private const string Decay = """
        states.X = 1000
        parameters = { r = 0.3, a = 1, c = 1 }
        flows.loss = { from = "X", rate = "a * c * r * X" }
        """;

    private const string Fitting = """
        time.end = 20
        [fit]
        data = 'data.csv'
        observe.y = 'loss'
        estimate.r = { min = 0.01, max = 3 }

        """;

    private const string Inflow = "states.X = 0\nparameters.a = 0\nflows.f = { to = 'X', rate = 'a' }";

    [Theory]
    [InlineData("1", 1.5)]
    [InlineData("'1/3'", 2.8)]
    public void A_fit_that_leans_on_the_step_is_mended_by_the_one_suggested(string step, double rate)
    {
        WriteLosses(rate, (t, lost) => lost + (0.01 * Wobble(t)));
        string job = $"time.step = {step}\n{Fitting}";
        string warning = Warning(Sandbox.Run(job, Decay), "depends on the step");

        var followed = Sandbox.Run(job, Decay, Setting(warning, "time.step"));
        NoWarning(followed);
        Near(rate, Estimate(followed, "r")["estimate"], 1e-3);
    }

    [Fact]
    public void Counts_that_scatter_are_mended_by_the_loss_that_is_named()
    {
        WriteLosses(0.1, (t, lost) => Math.Round(100 * lost * (1 + (0.3 * Wobble(t)))));
        const string Job = "initial.X = 1e5\n" + Fitting + "loss = 'poisson'";
        var followed = Sandbox.Run(Job, Decay, Setting(Warning(Sandbox.Run(Job, Decay), "scatter"), "fit.loss"));
        NoWarning(followed);
        Covers(0.1, followed);
    }

    [Fact]
    public void Fractions_are_mended_by_the_loss_that_is_named()
    {
        WriteLosses(0.2, (t, lost) => lost + Wobble(t));
        const string Job = Fitting + "loss = 'poisson'";
        var followed = Sandbox.Run(Job, Decay, Setting(Warning(Sandbox.Run(Job, Decay), "is for counts"), "fit.loss"));
        NoWarning(followed);
        Covers(0.2, followed);
    }

    [Fact]
    public void Three_factors_of_one_rate_are_fixed_one_at_a_time()
    {
        const string A = "estimate.a = { min = 0.1, max = 10 }\n", C = "estimate.c = { min = 0.1, max = 10 }\n";
        WriteLosses(0.2, (t, lost) => lost + Wobble(t));
        Assert.Contains("one at a time", Warning(Sandbox.Run(Fitting + A + C, Decay), "cannot tell r, a and c apart"));
        Assert.Contains("one at a time", Warning(Sandbox.Run(Fitting + A, Decay), "cannot tell r and a apart"));

        var followed = Sandbox.Run(Fitting, Decay);
        NoWarning(followed);
        Covers(0.2, followed);
    }

    [Fact]
    public void Two_exits_that_blur_are_told_apart_by_fixing_one_or_by_observing_it()
    {
        // The second exit quickens so slowly that X shows little but the sum of the two rates.
        const string Model = """
            states.X = 1000
            parameters = { r = 0.1, a = 0.1 }
            flows.cure = { from = "X", rate = "r * X" }
            flows.death = { from = "X", rate = "a * (1 + t / 20000) * X" }
            terms.dying = "a * X"
            """;
        const string One = "time.end = 20\n[fit]\ndata = 'data.csv'\nobserve.x = 'X'\n"
            + "estimate.r = { min = 0, max = 0.3 }";
        const string Both = One + "\nestimate.a = { min = 0, max = 0.3 }";
        IEnumerable<string> rows =
            from t in Enumerable.Range(1, 20)
            let left = 1000 * Math.Exp((-0.2 * t) - (0.1 * t * t / 40000))
            select $"{t},{left + (3 * Wobble(t)):R},{(0.1 * left) + (3 * Wobble(t + 20)):R}\n";
        Sandbox.Write("data.csv", "t,x,d\n" + string.Concat(rows));
        string warning = Warning(Sandbox.Run(Both, Model), "cannot tell r and a apart");
        Assert.Matches("Estimate fewer of these.*observe another quantity", warning);

        foreach (string job in (string[])[One, Both + "\nobserve.d = 'dying'"])
        {
            var followed = Sandbox.Run(job, Model);
            NoWarning(followed);
            Covers(0.1, followed);
        }
    }

    [Fact]
    public void Two_answers_are_settled_by_narrowing_the_range_to_the_one_that_is_named()
    {
        WriteLosses(0.2, (t, _) => 4 + (0.1 * Wobble(t)));
        const string Job = """
            time.end = 20
            [fit]
            data = 'data.csv'
            observe.y = 'a^2'
            estimate.a = { min = -5, max = 5 }
            """;
        double rival = double.Parse(Find(Warning(Sandbox.Run(Job, Decay), "Narrow the ranges"), @"a = (-?[\d.]+)"));

        var followed = Sandbox.Run(Job, Decay, $"fit.estimate.a={{ min = {rival - 1}, max = {rival + 1} }}");
        NoWarning(followed, "Another start");
        Covers(2 * Math.Sign(rival), followed, "a");
    }

    [Theory]
    [InlineData("t,a\n0,1\n1,3\n", new[] { 10.0, 8.0 })]
    [InlineData("t,a\n1,3\n", new[] { 12.0 })]
    public void Each_choice_that_is_offered_outside_a_table_is_accepted(string table, double[] totals)
    {
        Sandbox.Write("a.csv", table);
        string warning = Warning(RunTable(""), "Outside the table");
        string[] choices = [.. Regex.Matches(warning, "\"\\w+\"").Select(match => match.Value)];
        Assert.Equal(totals.Length, choices.Length);
        foreach (var (choice, total) in choices.Zip(totals)) HasTotal(total, RunTable($", outside = {choice}"));
    }

    [Theory]
    [InlineData("t;a\n0;1,250\n4;1,250\n", 5)]
    [InlineData("t,a\n0,\"1,250\"\n4,\"1,250\"\n", 5000)]
    public void A_doubtful_comma_is_confirmed_by_the_key_that_is_named(string table, double total)
    {
        Sandbox.Write("a.csv", table);
        HasTotal(total, RunTable("", Setting(Warning(RunTable(""), "Confirm with"), "parameters.a.decimal")));
    }

    [Fact]
    public void Rows_without_their_label_count_once_it_is_filled_down()
    {
        const string Where = ", where = { site = 'north' }";
        Sandbox.Write("a.csv", "site,t,a\nnorth,0,1\n,2,3\nnorth,4,1\n");
        Assert.Contains("no site", Warning(RunTable(Where), "fill that column down"));
        Sandbox.Write("a.csv", "site,t,a\nnorth,0,1\nnorth,2,3\nnorth,4,1\n");
        HasTotal(8, RunTable(Where));
    }

    /// <summary>An error that is fixed, and unlike any model here.</summary>
    private static double Wobble(double t) => Math.Sin(1 + (t * t));

    private static Row Estimate(ResultFolder results, string name) =>
        results.Read("fit").Single(row => row.Text("name") == name);

    private static void Covers(double value, ResultFolder results, string name = "r") =>
        WithinSamplingError(value, Estimate(results, name)["estimate"], Estimate(results, name)["se"]);

    private static void HasTotal(double total, ResultFolder results)
    {
        NoWarning(results);
        Near(total, results.Series("X", 4)["mean"], 1e-12);
    }

    private ResultFolder RunTable(string keys, params string[] overrides) =>
        Sandbox.Run(
            $"time.end = 4\nparameters.a = {{ file = 'a.csv', column = 'a', interpolation = 'hold'{keys} }}",
            Inflow,
            overrides);

    /// <summary>Writes what is observed of the loss from 1,000 in each unit of time.</summary>
    private void WriteLosses(double rate, Func<double, double, double> observed)
    {
        IEnumerable<string> rows =
            from t in Enumerable.Range(0, 20)
            let lost = 1000 * (Math.Exp(-rate * t) - Math.Exp(-rate * (t + 1)))
            select $"{t},{observed(t, lost):R}\n";
        Sandbox.Write("data.csv", "t,y\n" + string.Concat(rows));
    }
}
