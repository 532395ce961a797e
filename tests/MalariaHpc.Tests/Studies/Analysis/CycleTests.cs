using System.Text.Json.Nodes;
using MalariaHpc.Report.Summaries;
using MalariaHpc.Studies.Analysis;
using static MalariaHpc.Tests.Studies.Analysis.Epidemic;

namespace MalariaHpc.Tests.Studies.Analysis;

/// <summary>The generations of the cycle of transmission, and the cases from a case.</summary>
public sealed class CycleTests : IDisposable
{
    private const string Start = "S = 0.9, I = 0.1, L = 0, M = 0, U = 1", Recovery = "I > S: 0.1 * I";

    private static readonly Dictionary<string, string> Models = new()
    {
        ["direct"] = Model("L I", Start, "", "S > L: 0.4 * S * I", "L > I: L", Recovery),
        ["lag"] = Model("I L", Start, "", "S > I: L * S", Recovery, "> L: 0.4 * I / 12", "L >: L / 12"),
        ["lag in two stages"] =
            Model("I L M", Start, "", "S > I: M * S", Recovery, "> L: 0.4 * I", "L > M: L", "M >: M"),
        ["two lags"] =
            Model("I L M", Start, "", "S > I: M * S", Recovery, "> L: 0.4 * I", "L >: L", "> M: L", "M >: M"),
        ["vectors"] = Model("I M", Start, "", "S > I: M * S", Recovery, "U > M: 0.4 * U * I", "M > U: M"),
        ["shares"] = Model("I M", Start, "", "> I: M * (1 - I)", "I >: 0.1 * I", "> M: 0.4 * I * (1 - M)", "M >: M"),
        ["mixed"] = Model("I M", Start, "", "S > I: M * S + 0.05 * I * S", Recovery, "U > M: 0.4 * U * I", "M > U: M"),
    };

    private readonly Sandbox sandbox = new();

    public void Dispose() => sandbox.Dispose();

    [Theory]
    [InlineData("direct", 1, false)]
    [InlineData("lag", 2, true)]
    [InlineData("lag in two stages", 2, true)]
    [InlineData("two lags", 3, true)]
    [InlineData("vectors", 2, false)]
    [InlineData("shares", 2, false)]
    public void A_case_gives_four_however_the_cycle_is_written(string name, int generations, bool warns)
    {
        ScenarioAnalyses analyses = ScenarioAnalyses.Of(sandbox.Read("time.end = 1", Models[name]).Experiment);
        JsonNode scenario = JsonNode.Parse(AnalysisJson.Of(analyses))["scenarios"][0];
        using var text = new StringWriter();
        AnalysisText.Write(analyses, text);

        Near(Math.Pow(4, 1.0 / generations), (double)scenario["r0"], 1e-12);
        Assert.Equal(generations, (int)scenario["generations"]);
        Near(4, (double)scenario["cases_per_case"], 1e-12);
        Assert.Matches($@"has {generations} generation.*from a case: R0\S* = 4\r?\n", text.ToString());

        var warnings = sandbox.Run("time.end = 1\noutcomes.r = 'r0()'", Models[name]).Record.Warnings;
        Assert.Equal(warns, warnings.Any(warning => warning.Contains($"as in r0()^{generations}")));
        var followed = sandbox.Run($"time.end = 1\noutcomes.r = 'r0()^{generations}'", Models[name]);
        Near(4, followed.Outcome("r")["mean"], 1e-12);
        Assert.DoesNotContain(followed.Record.Warnings, warning => warning.Contains("generation"));
    }

    /// <summary>A person infects 0.5 directly and 4 by vectors. A vector's one person starts a chain of 2.</summary>
    [Fact]
    public void Mixed_routes_give_no_power_but_the_cases_of_each_type()
    {
        CycleFindings cycle = sandbox.Analyse(Models["mixed"]).Cycle;

        Assert.Null(cycle.Generations);
        Assert.Equal(double.NaN, cycle.CasesPerCase);
        Assert.Contains("4.5 in I, 8 in M", cycle.Description);
        Assert.Contains("no limit in M", sandbox.Analyse(Models["mixed"].Replace("0.05", "0.2")).Cycle.Description);
        var results = sandbox.Run("time.end = 1\noutcomes.r = 'r0()'", Models["mixed"]);
        Assert.Contains(results.Record.Warnings, warning => warning.Contains("mix"));
    }

    [Fact]
    public void Patches_of_hosts_and_vectors_have_two_generations() =>
        Assert.Equal(2, sandbox.Analyse(Patches(3, i => 0.05 + (0.01 * i))).Cycle.Generations);
}
