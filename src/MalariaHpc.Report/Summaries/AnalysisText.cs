using MalariaHpc.Language.Text;
using MalariaHpc.Studies.Analysis;

namespace MalariaHpc.Report.Summaries;

/// <summary>What <c>analyze</c> prints: a few scenarios in full, or many with a line each.</summary>
internal static class AnalysisText
{
    private const int MostInFull = 4, Digits = 7;
    private const string Absent = "-";

    public static void Write(ScenarioAnalyses survey, TextWriter output)
    {
        if (survey.Scenarios.Count > MostInFull)
        {
            WriteOverview(survey, output);
        }
        else
        {
            foreach (var (index, scenario) in survey.Scenarios.Index())
            {
                if (index > 0) output.WriteLine();
                WriteInFull(survey.Model, scenario, output);
            }
        }

        WriteNotes(survey.Notes, output);
    }

    public static string? Word(Stability stability) => stability == Stability.Unknown ? null : stability.ToString().ToLowerInvariant();

    private static void WriteInFull(string model, AnalysedScenario scenario, TextWriter output)
    {
        Findings findings = scenario.Findings;
        IEnumerable<string> values = scenario.Swept.Concat(findings.Controls).DistinctBy(entry => entry.Key).Select(entry => $"{entry.Key} = {entry.Value.Show()}");
        output.WriteLine(Printable.Lines(string.Join(", ", [model, .. scenario.Policy == "default" ? [] : (string[])[$"policy {scenario.Policy}"], .. values])));
        output.WriteLine();
        output.WriteLine(double.IsNaN(findings.R0) ? "R0 does not exist" : $"R0 = {Show(findings.R0)}");
        if (findings.Cycle is { } cycle) output.WriteLine(Printable.Lines(cycle.Description));
        WriteNotes(findings.Notes, output);

        List<(string Name, Equilibrium Is)> columns =
            [.. findings.Endemic.Select((endemic, i) => (findings.Endemic.Count == 1 ? "endemic" : $"endemic {i + 1}", endemic))];
        if (findings.DiseaseFree is { } free) columns.Insert(0, ("disease-free", free));
        var equilibria = new TextTable(1, ["", .. columns.Select(column => column.Name)]);
        foreach (var (index, state) in findings.States.Index()) equilibria.Add([state, .. columns.Select(column => Show(column.Is.States[index]))]);
        equilibria.Add(["stability", .. columns.Select(column => Word(column.Is.Stability) ?? Absent)]);
        equilibria.Add(["largest real part", .. columns.Select(column =>
            column.Is.Stability == Stability.Neutral ? "0" : column.Is.Eigenvalues is [var first, ..] ? first.Real.Show(4) : Absent)]);
        if (columns.Count > 0) equilibria.Write(output, findings.Endemic.Count == 0 ? "Equilibria (no endemic one was found)" : "Equilibria");

        var elasticities = new TextTable(1);
        foreach (var (name, value) in findings.Elasticities.Where(entry => Math.Round(entry.Value, 6) != 0)
            .OrderByDescending(entry => Math.Round(Math.Abs(entry.Value), 6)))
            elasticities.Add(name, double.IsNaN(value) ? "no slope" : $"{value:+0.000000;-0.000000}");
        elasticities.Write(output, "Elasticity of R0 (percent for each percent; 0 for those not listed)");
    }

    /// <summary>Each note is given once, with a number that the lines refer to.</summary>
    private static void WriteOverview(ScenarioAnalyses survey, TextWriter output)
    {
        List<string> notes = [.. survey.Scenarios.SelectMany(scenario => scenario.Findings.Notes).Distinct()];
        string[] headings = ["R0", "disease-free", "endemic", "generations", "cases from a case", notes.Count > 0 ? "notes" : ""];
        var table = new TextTable(2, ["scenario", "policy", .. survey.Scenarios[0].Swept.Keys, .. headings]);
        foreach (var (number, policy, swept, findings) in survey.Scenarios)
        {
            table.Add([
                number?.Show() ?? Absent, policy, .. swept.Values.Select(value => value.Show()), Show(findings.R0),
                Word(findings.DiseaseFree?.Stability ?? Stability.Unknown) ?? Absent,
                findings.Endemic.Count == 0 ? "none found" : string.Join(", ", findings.Endemic.Select(endemic => Word(endemic.Stability) ?? "unknown")),
                findings.Cycle is null ? Absent : findings.Cycle.Generations?.Show() ?? "mixed",
                Show(findings.CasesPerCase),
                string.Join(" ", findings.Notes.Select(note => $"[{notes.IndexOf(note) + 1}]"))]);
        }

        output.WriteLine(Printable.Lines($"{survey.Model}, {survey.Scenarios.Count.Counted("scenario")}"));
        table.Write(output, "");
        WriteNotes([.. notes.Select((note, i) => $"[{i + 1}] {note}"), "For the states and the elasticities add --json, or narrow the job with --set."], output);
    }

    private static void WriteNotes(IReadOnlyList<string> notes, TextWriter output)
    {
        if (notes.Count > 0) output.WriteLine(Printable.Lines("\n" + string.Join('\n', notes)));
    }

    private static string Show(double value) => double.IsNaN(value) ? Absent : value.Show(Digits);
}
