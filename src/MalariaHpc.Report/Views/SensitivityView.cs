using System.Globalization;
using MalariaHpc.Engine.Results;
using MalariaHpc.Language.Text;
using MalariaHpc.Report.Figures;
using MalariaHpc.Report.Pages;
using MalariaHpc.Report.Reading;
using MalariaHpc.Report.Summaries;
using MalariaHpc.Report.Views;

[assembly: View<SensitivityView>]

namespace MalariaHpc.Report.Views;

/// <summary>Which uncertain inputs drive each of the first few outcomes.</summary>
internal sealed class SensitivityView : IView
{
    private const int MostOutcomesPrinted = 12;
    private const int MostInputsPrinted = 8;
    private const int MostOutcomesDrawn = 6;
    private const int MostAnswers = 3;

    private const string NoIndex =
        "- no index: the outcome does not vary, too few runs have a value, "
        + "or (for PRCC) the other inputs explain it wholly";

    private const string Star = "*";

    private const string AboutStar =
        $"{Star} the interval covers zero: no effect is shown, and a small negative estimate is sampling error";

    private const string AboutZero =
        "Where an interval covers zero, no effect is shown, and a small negative Sobol index is sampling error.";

    private const string AboutSobol =
        "Sobol indices share out an outcome's variance. The first-order index is what an input causes alone; "
        + "the total index adds what it causes together with others.";

    private const string AboutPrcc =
        "A partial rank correlation says how steadily an outcome rises (towards 1) or falls (towards −1) "
        + "with an input, the others being allowed for.";

    public int PlaceInSummary => 50;

    public int PlaceOnPage => 70;

    public void WriteSummary(SummarisedRun run, TextWriter output)
    {
        var groups = run.Read("sensitivity").GroupBy(row => (row.Scenario, row.Text("outcome")));
        List<List<Row>> outcomes = [.. groups.Select(rows => rows.ToList())];
        if (outcomes.Count == 0) return;
        string[] indices = [.. outcomes[0].Select(row => row.Text("index")).Distinct()];
        string scenario = run.Label(0).Length > 0 ? "scenario" : "";
        var table = new TextTable(3, [scenario, "outcome", "input", .. indices.Select(index => index + "  ")]);
        var notes = new SortedSet<string>(StringComparer.Ordinal);
        foreach (List<Row> rows in outcomes.Take(MostOutcomesPrinted))
        {
            List<Row> shown = AddLines(run, table, rows, indices);
            if (shown.Count == 0 || shown.Exists(HasNoIndex)) notes.Add(NoIndex);
            if (shown.Exists(CoversZero)) notes.Add(AboutStar);
        }

        string limit = TextCells.Limit(outcomes.Count, MostOutcomesPrinted, " outcomes");
        table.Write(output, $"Sensitivity, with 95% intervals{limit}");
        foreach (string note in notes) output.WriteLine($"  {note}");
    }

    public void WriteSection(ReportedRun run, Page page)
    {
        List<int> scenarios = run.Grid.AtMiddle(Pen.Colours);
        List<Entry> rows = [.. run.Entries("sensitivity", scenarios)];
        if (rows.Count == 0) return;
        page.Begin("sensitivity", "Sensitivity");
        if (scenarios.Count < run.Record.Scenarios)
            page.Omit($"The sensitivity of all but {scenarios.Count} of the scenarios: see sensitivity.parquet.");
        var all = rows.GroupBy(row => row.Text("outcome"));
        var outcomes = page.First(
            all, MostOutcomesDrawn, "outcomes, from the charts of sensitivity", "sensitivity.parquet");
        const int MostInputs = SensitivityBars.MostInputs;
        if (rows.DistinctBy(row => row.Text("input")).Count() > MostInputs)
            page.Omit($"From each chart of sensitivity, all but the {MostInputs} inputs that matter most.");

        Answer(run, page, outcomes);
        if (rows.Exists(row => CoversZero(row.Row))) page.Say(AboutZero);
        AddFigures(SensitivityBars.Sobol, AboutSobol);
        AddFigures(SensitivityBars.Prcc, AboutPrcc);

        void AddFigures(SensitivityBars bars, string explanation)
        {
            if (!rows.Exists(bars.IsRanking)) return;
            page.Say(explanation);
            foreach (var outcome in outcomes) bars.Write(run, page, outcome, run.Where(scenarios));
        }
    }

    private static bool HasNoIndex(Row row) => double.IsNaN(row["estimate"]);

    private static bool CoversZero(Row row) => row["low"] <= 0 && row["high"] >= 0;

    /// <summary>Adds the inputs that matter most to one outcome, and returns the rows that they show.</summary>
    private static List<Row> AddLines(SummarisedRun run, TextTable table, List<Row> rows, string[] indices)
    {
        string[] subject = [run.Label(rows[0].Scenario), rows[0].Text("outcome")];
        if (rows.TrueForAll(HasNoIndex))
        {
            table.Add([.. subject, "-"]);
            return [];
        }

        var inputs = rows.GroupBy(row => row.Text("input")).OrderByDescending(Importance).ToList();
        List<Row> shown = [];
        foreach (var input in inputs.Take(MostInputsPrinted))
        {
            table.Add([.. subject, input.Key, .. indices.Select(index => Cell(Find(input, index)))]);
            shown.AddRange(input);
            subject = ["", ""];
        }

        int more = inputs.Count - MostInputsPrinted;
        if (more > 0) table.Add("", "", $"and {more.Show()} more");
        return shown;
    }

    /// <summary>By the total index, and after those that have one by the size of the PRCC.</summary>
    private static (double Total, double Prcc) Importance(IEnumerable<Row> input)
    {
        return (Size("total"), Size("prcc"));

        double Size(string index) => Find(input, index) is { } row ? Math.Abs(row["estimate"]) : double.NaN;
    }

    private static Row? Find(IEnumerable<Row> input, string index)
    {
        foreach (Row row in input)
        {
            if (row.Text("index") == index) return row;
        }

        return null;
    }

    private static string Cell(Row? found)
    {
        if (found is not { } row) return "";
        if (HasNoIndex(row)) return "-  ";
        string mark = CoversZero(row) ? Star : " ";
        return $"{Fixed(row["estimate"])} ({Fixed(row["low"])} to {Fixed(row["high"])}) {mark}";
    }

    private static string Fixed(double value) =>
        double.IsNaN(value) ? "?" : value.ToString("0.000;-0.000;0.000", CultureInfo.InvariantCulture);

    private static void Answer(ReportedRun run, Page page, List<IGrouping<string, Entry>> outcomes)
    {
        List<Html> findings = [];
        foreach (var outcome in outcomes.Take(MostAnswers))
        {
            List<Entry> rows = [.. outcome.Where(row => row.Scenario == run.Grid.Middle)];
            if (LeadingInput(outcome.Key, rows) is { } finding) findings.Add(finding);
        }

        if (findings.Count == 0) return;
        bool hasSeveral = run.Record.Scenarios > 1;
        Html under = hasSeveral ? Html.Of($" under {Wording.Name(run.Label(run.Grid.Middle))}") : Html.Empty;
        page.Answer(Html.Of($"The input that matters most{under} is {Html.List(findings)}."));
    }

    /// <summary>Null if even the input with the largest index shows no effect.</summary>
    private static Html? LeadingInput(string outcome, List<Entry> rows)
    {
        bool hasTotal = rows.Exists(SensitivityBars.Sobol.IsRanking);
        SensitivityBars method = hasTotal ? SensitivityBars.Sobol : SensitivityBars.Prcc;
        Entry? top = Entry.Best(rows.Where(method.IsRanking), row => Math.Abs(row["estimate"]));
        if (top is null || top["estimate"] == 0 || CoversZero(top.Row)) return null;
        string size = $"{(hasTotal ? "total index" : "rank correlation")} {Wording.Number(top["estimate"], 2)}";
        return Html.Of($"{Wording.Name(top.Text("input"))} for {Wording.Name(outcome)} ({size})");
    }
}
