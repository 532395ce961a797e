using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;
using MalariaHpc.Studies.Analysis;

namespace MalariaHpc.Report.Summaries;

/// <summary>
/// What <c>analyze --json</c> prints. A model and a job have the same shape, and a number that does not exist is null.
/// </summary>
internal static class AnalysisJson
{
    private static readonly JsonSerializerOptions Format = new()
    {
        WriteIndented = true,
        NewLine = "\n",
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
    };

    public static string Of(ScenarioAnalyses analyses) => new JsonObject
    {
        ["model"] = analyses.Model,
        ["scenarios"] = new JsonArray([.. analyses.Scenarios.Select(Of)]),
        ["notes"] = Texts(analyses.Notes),
    }.ToJsonString(Format);

    private static JsonObject Of(AnalysedScenario scenario)
    {
        Findings findings = scenario.Findings;
        var typeNumbers = findings.Cycle?.States.Zip(findings.Cycle.TypeNumbers, KeyValuePair.Create);
        return new()
        {
            ["scenario"] = scenario.Scenario,
            ["policy"] = scenario.Policy,
            ["sweep"] = Numbers(scenario.Swept),
            ["controls"] = Numbers(findings.Controls),
            ["r0"] = Number(findings.R0),
            ["elasticities"] = Numbers(findings.Elasticities),
            ["uses_initial_population"] = findings.UsesInitialPopulation,
            ["disease_free"] = findings.DiseaseFree is { } free ? Of(free, findings.States) : null,
            ["endemic"] = new JsonArray([.. findings.Endemic.Select(equilibrium => Of(equilibrium, findings.States))]),
            ["notes"] = Texts(findings.Notes),
            ["generations"] = findings.Cycle?.Generations,
            ["cases_per_case"] = Number(findings.CasesPerCase),
            ["cycle_states"] = Texts(findings.Cycle?.States ?? []),
            ["type_reproduction"] = Numbers(typeNumbers ?? []),
        };
    }

    private static JsonObject Of(Equilibrium equilibrium, IReadOnlyList<string> states) => new()
    {
        ["states"] = Numbers(states.Zip(equilibrium.States, KeyValuePair.Create)),
        ["stability"] = AnalysisText.Word(equilibrium.Stability),
        ["eigenvalues"] = new JsonArray([.. equilibrium.Eigenvalues.Select(value =>
            new JsonObject { ["real"] = Number(value.Real), ["imaginary"] = Number(value.Imaginary) })]),
    };

    private static JsonObject Numbers(IEnumerable<KeyValuePair<string, double>> values) =>
        new(values.Select(entry => KeyValuePair.Create(entry.Key, Number(entry.Value))));

    private static JsonNode? Number(double value) => double.IsFinite(value) ? value + 0.0 : null;

    private static JsonArray Texts(IEnumerable<string> texts) => [.. texts.Select(text => (JsonNode)text)];
}
