using MalariaHpc.Language.Text;
using MalariaHpc.Studies.Analysis;

namespace MalariaHpc.Report.Summaries;

/// <summary>What <c>analyze</c> prints: a few scenarios in full, or many with a line each.</summary>
internal static class AnalysisText
{
    private const int MostInFull = 4;
    private const int Digits = 7;
    private const string Absent = "-";

    public static void Write(ScenarioAnalyses analyses, TextWriter output)
    {
        if (analyses.Scenarios.Count > MostInFull)
        {
            WriteOverview(analyses, output);
        }
        else
        {
            foreach (var (index, scenario) in analyses.Scenarios.Index())
            {
                if (index > 0) output.WriteLine();
                WriteInFull(analyses.Model, scenario, output);
            }
        }

        WriteNotes(analyses.Notes, output);
    }

    public static string? Word(Stability stability) =>
        stability == Stability.Unknown ? null : stability.ToString().ToLowerInvariant();

    private static void WriteInFull(string model, AnalysedScenario scenario, TextWriter output)
    {
        Findings findings = scenario.Findings;
        output.WriteLine(Printable.Lines(Title(model, scenario)));
        output.WriteLine();
        output.WriteLine(double.IsNaN(findings.R0) ? "R0 does not exist" : $"R0 = {Show(findings.R0)}");
        if (findings.Cycle is { } cycle) output.WriteLine(Printable.Lines(cycle.Description));
        WriteNotes(findings.Notes, output);
        WriteEquilibria(findings, output);
        WriteElasticities(findings, output);
    }

    private static string Title(string model, AnalysedScenario scenario)
    {
        List<string> parts = [model];
        if (scenario.Policy != "default") parts.Add($"policy {scenario.Policy}");
        foreach (var (name, value) in scenario.Swept.Concat(scenario.Findings.Controls).DistinctBy(entry => entry.Key))
            parts.Add($"{name} = {value.Show()}");
        return string.Join(", ", parts);
    }

    private static void WriteEquilibria(Findings findings, TextWriter output)
    {
        var columns = new OrderedDictionary<string, Equilibrium>();
        if (findings.DiseaseFree is { } free) columns["disease-free"] = free;
        foreach (var (index, endemic) in findings.Endemic.Index())
            columns[findings.Endemic.Count == 1 ? "endemic" : $"endemic {index + 1}"] = endemic;
        if (columns.Count == 0) return;

        var table = new TextTable(1, ["", .. columns.Keys]);
        foreach (var (index, state) in findings.States.Index())
            table.Add([state, .. columns.Values.Select(equilibrium => Show(equilibrium.States[index]))]);
        table.Add(["stability", .. columns.Values.Select(equilibrium => Word(equilibrium.Stability) ?? Absent)]);
        table.Add(["largest real part", .. columns.Values.Select(LargestRealPart)]);
        table.Write(output, findings.Endemic.Count == 0 ? "Equilibria (no endemic one was found)" : "Equilibria");
    }

    private static string LargestRealPart(Equilibrium equilibrium)
    {
        if (equilibrium.Stability == Stability.Neutral) return "0";
        return equilibrium.Eigenvalues is [var first, ..] ? first.Real.Show(4) : Absent;
    }

    private static void WriteElasticities(Findings findings, TextWriter output)
    {
        var table = new TextTable(1);
        var listed = findings.Elasticities.Where(entry => Math.Round(entry.Value, 6) != 0);
        foreach (var (name, value) in listed.OrderByDescending(entry => Math.Round(Math.Abs(entry.Value), 6)))
            table.Add(name, double.IsNaN(value) ? "no slope" : $"{value:+0.000000;-0.000000}");
        table.Write(output, "Elasticity of R0 (percent for each percent; 0 for those not listed)");
    }

    /// <summary>Each note is given once, with a number that the lines refer to.</summary>
    private static void WriteOverview(ScenarioAnalyses analyses, TextWriter output)
    {
        const string Advice = "For the states and the elasticities add --json, or narrow the job with --set.";
        List<string> notes = [.. analyses.Scenarios.SelectMany(scenario => scenario.Findings.Notes).Distinct()];
        string[] headings =
            ["R0", "disease-free", "endemic", "generations", "cases from a case", notes.Count > 0 ? "notes" : ""];
        var table = new TextTable(2, ["scenario", "policy", .. analyses.Scenarios[0].Swept.Keys, .. headings]);
        foreach (var (number, policy, swept, findings) in analyses.Scenarios)
        {
            IEnumerable<string> values = swept.Values.Select(value => value.Show());
            table.Add([number?.Show() ?? Absent, policy, .. values, .. OverviewCells(findings, notes)]);
        }

        output.WriteLine(Printable.Lines($"{analyses.Model}, {analyses.Scenarios.Count.Counted("scenario")}"));
        table.Write(output, "");
        WriteNotes([.. notes.Select((note, i) => $"[{i + 1}] {note}"), Advice], output);
    }

    private static string[] OverviewCells(Findings findings, List<string> notes)
    {
        string diseaseFree = Word(findings.DiseaseFree?.Stability ?? Stability.Unknown) ?? Absent;
        var stabilities = findings.Endemic.Select(equilibrium => Word(equilibrium.Stability) ?? "unknown");
        string endemic = findings.Endemic.Count == 0 ? "none found" : string.Join(", ", stabilities);
        string generations = findings.Cycle is null ? Absent : findings.Cycle.Generations?.Show() ?? "mixed";
        string references = string.Join(" ", findings.Notes.Select(note => $"[{notes.IndexOf(note) + 1}]"));
        return [Show(findings.R0), diseaseFree, endemic, generations, Show(findings.CasesPerCase), references];
    }

    private static void WriteNotes(IReadOnlyList<string> notes, TextWriter output)
    {
        if (notes.Count > 0) output.WriteLine(Printable.Lines("\n" + string.Join('\n', notes)));
    }

    private static string Show(double value) => double.IsNaN(value) ? Absent : value.Show(Digits);
}
