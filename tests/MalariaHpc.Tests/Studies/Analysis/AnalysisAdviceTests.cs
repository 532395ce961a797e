using System.Text.RegularExpressions;
using MalariaHpc.Studies.Analysis;
using static MalariaHpc.Tests.Studies.Analysis.Epidemic;

namespace MalariaHpc.Tests.Studies.Analysis;

/// <summary>Each piece of advice is followed.</summary>
public sealed class AnalysisAdviceTests : IDisposable
{
    private const string Start = "R = 0, S = 0.9, I = 0.1, L = 0, M = 0, U = 1", Recovery = "I > S: 0.1 * I";

    private readonly Sandbox sandbox = new();

    public void Dispose() => sandbox.Dispose();

    [Theory]
    [InlineData("L", "S > I: L * S", Recovery, "> L: 0.4 * I / 12", "L >: L / 12")]
    [InlineData("L", "S > I: (L + 0.001) * S", Recovery, "> L: 0.4 * I", "L >: L")]
    [InlineData("L", "S > I: L * S / (S + I + R)", "I > R: 0.1 * I", "R > S: R", "> L: 0.4 * I", "L >: L")]
    [InlineData("L", "S > I: S * (1 - exp(-L))", "I > R: 0.1 * I", "R > S: R", "> L: 0.4 * I", "L >: L")]
    [InlineData("M L", "S > I: M * S", Recovery, "> L: 0.4 * I", "L > M: L", "M >: M")]
    [InlineData("M L", "S > I: M * S", Recovery, "> L: 0.4 * I", "L >: L", "> M: L", "M >: M")]
    [InlineData("M L", "S > I: M * S", Recovery, "U > L: 0.4 * U * I", "L > M: L", "M > U: M")]
    // With no `from`, the infected are not put back, so S stays at 0.9.
    [InlineData("L", "> I: L * S", "S >: S * L", Recovery, "> L: 0.4 / 0.9 * I", "L >: L")]
    [InlineData("L", "S > L: 0.4 * S * I", "L > I: L", Recovery)]
    [InlineData("R", "S > I: 0.2 * S * I", "I > R: 0.1 * I", "R > I: R", "R > S: R")]
    public void Listing_the_named_states_gives_the_right_R0(string hidden, params string[] flows)
    {
        string message = Assert.Throws<InputException>(() => sandbox.Analyse(Model("I", Start, "", flows))).Message;
        string named = string.Join(' ', Regex.Matches(message, "\"(\\w+)\"").Select(match => match.Groups[1].Value));

        Assert.Equal(hidden, named);
        Near(4, sandbox.Analyse(Model($"I {named}", Start, "", flows)).CasesPerCase, 1e-10);
    }

    [Fact]
    public void The_susceptible_of_a_model_with_only_imported_cases_are_no_carriers()
    {
        Findings findings = sandbox.Analyse(Model("I", Start, "", "S > I: 0.1 * S", Recovery));

        Assert.Equal(0, findings.R0);
        Near(0.5, findings.Value(Assert.Single(findings.Endemic), "I"), 1e-9);
    }

    [Theory]
    [InlineData("", "add infected = [")]
    [InlineData("S I", "list only the states that carry infection")]
    public void A_wrong_list_of_the_infected_is_mended(string infected, string advice)
    {
        string[] flows = ["S > I: 0.4 * S * I", Recovery];

        var error = Assert.Throws<InputException>(() => sandbox.Analyse(Model(infected, Start, "", flows)));
        Assert.Contains(advice, error.Message);
        Near(4, sandbox.Analyse(Model("I", Start, "", flows)).R0, 1e-10);
    }

    [Theory]
    [InlineData(0.05)]
    [InlineData(0.4)]
    public void A_net_rate_is_split(double b)
    {
        Findings net = sandbox.Analyse(Model("I", Start, "", $"S > I: {b} * S * I - 0.1 * I"));

        Assert.Contains("each as a flow of its own", net.Notes[0]);
        Near(b / 0.1, sandbox.Analyse(Model("I", Start, "", $"S > I: {b} * S * I", Recovery)).R0, 1e-10);
    }

    [Theory]
    [InlineData("min = 0, max = 0.2", 0.2)]
    [InlineData("min = 0.75, max = 1", 0.75)]
    public void The_example_of_a_held_control_lies_in_its_range(string range, double held)
    {
        string control = $"controls.u = {{ {range} }}\n";
        string model = control + Model("I", Start, "", "S > I: 0.4 * (1 - u) * S * I", Recovery);
        var error = Assert.Throws<InputException>(() => sandbox.Read("time.end = 1\noutcomes.r = 'r0(1)'", model));
        string example = Regex.Match(error.Message, @"as in (r0\(.*?\))").Groups[1].Value;

        Near(4 * (1 - held), sandbox.Run($"time.end = 1\noutcomes.r = '{example}'", model).Outcome("r")["mean"], 1e-10);
    }
}
