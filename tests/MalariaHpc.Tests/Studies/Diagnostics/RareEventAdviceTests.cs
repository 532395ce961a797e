using MalariaHpc.Engine.Results;
using MalariaHpc.Storage.Folders;

namespace MalariaHpc.Tests.Studies.Diagnostics;

/// <summary>The warnings of sensitivity for an event of chance 0.005 that one input decides.</summary>
public sealed class RareEventAdviceTests : AdviceBench
{
    private const string Job = """
        time = { end = 1, step = 1 }
        ensemble.paths = 32
        uncertainty.inputs = { a = { uniform = [0, 1] }, b = { uniform = [0, 1] } }
        outcomes.y = "a > 0.995"
        """;

    private static readonly double Prcc = Math.Sqrt(3 * 0.005 * 0.995);

    [Theory]
    [InlineData(512)]
    [InlineData(32768)]
    public void The_samples_that_are_named_give_a_total_index_that_covers(int samples)
    {
        string warning = Warning(Run("sobol", $"sensitivity.samples = {samples}"), "too narrow");
        var followed = Run("sobol", Setting(warning, "sensitivity.samples"));
        NoWarning(followed, "Sobol");
        Covers(1, Index(followed, "total"));
    }

    [Fact]
    public void The_samples_that_are_named_give_enough_events_to_rank()
    {
        string warning = Warning(Run("prcc", "sensitivity.samples = 512"), "usual value");
        var followed = Run("prcc", Setting(warning, "sensitivity.samples"));
        NoWarning(followed, "usual value");
        Covers(0, Index(followed, "prcc", "b"));
    }

    [Fact]
    public void A_coefficient_that_is_too_sharp_covers_with_the_margin_that_is_named()
    {
        // Each randomisation expects 10.24 events, so for one seed in nine all eight have 10.
        IEnumerable<ResultFolder> runs = Enumerable.Range(1, 100)
            .Select(seed => Run("prcc", "sensitivity.samples = 16384", $"seed = {seed}"));
        var sharp = runs.First(run => Index(run, "prcc")["high"] - Index(run, "prcc")["low"] < 1e-4);

        double margin = double.Parse(Find(Warning(sharp, "one more event"), $"at least ({Value})"));
        Assert.True(Index(sharp, "prcc")["high"] < Prcc);
        Assert.Equal(Prcc, Index(sharp, "prcc")["estimate"], margin);
    }

    [Fact]
    public void An_event_too_rare_to_rank_is_studied_by_the_quantity_that_decides_it()
    {
        const string Samples = "sensitivity.samples = 65536";
        string warning = Warning(Run("prcc", Samples, "outcomes.y = 'a > 0.9999'"), "the quantity that decides");
        Assert.DoesNotContain("sensitivity.samples", warning);

        var followed = Run("prcc", Samples, "outcomes.y = 'a'");
        NoWarning(followed, "PRCC");
        Near(1, Index(followed, "prcc")["estimate"], 1e-12);
    }

    private static Row Index(ResultFolder results, string index, string input = "a") =>
        results.Read("sensitivity").Single(row => row.Text("input") == input && row.Text("index") == index);

    /// <summary>Within twice the 95% interval, about four standard errors.</summary>
    private static void Covers(double exact, Row row) => Assert.Equal(exact, row["estimate"], row["high"] - row["low"]);

    private ResultFolder Run(string method, params string[] overrides) => Sandbox.Run(
        $"{Job}\nsensitivity.methods = ['{method}']", "states.X = 1\nparameters = { a = 0.5, b = 0.5 }", overrides);
}
