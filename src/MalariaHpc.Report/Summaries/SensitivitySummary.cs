using System.Globalization;
using MalariaHpc.Engine.Results;
using MalariaHpc.Language.Text;

namespace MalariaHpc.Report.Summaries;

/// <summary>For the first few outcomes, the inputs that matter most, each index with the margin of its interval.</summary>
internal static class SensitivitySummary
{
    private const int MostOutcomes = 12, MostInputs = 8;
    private const string Mark = "*";
    private const string NoIndex = "- no index: the outcome does not vary, too few runs have a value, or (for PRCC) the other inputs explain it wholly";

    public static void Write(SummaryView view, TextWriter output)
    {
        List<List<Row>> outcomes = [.. view.Read("sensitivity").GroupBy(row => (row.Scenario, row.Text("outcome")), (_, rows) => rows.ToList())];
        if (outcomes.Count == 0) return;
        string[] indices = [.. outcomes[0].Select(row => row.Text("index")).Distinct()];
        var table = new TextTable(3, [view.Label(0).Length > 0 ? "scenario" : "", "outcome", "input", .. indices.Select(index => index + "  ")]);
        var notes = new SortedSet<string>(StringComparer.Ordinal);
        foreach (List<Row> rows in outcomes.Take(MostOutcomes))
        {
            string[] subject = [view.Label(rows[0].Scenario), rows[0].Text("outcome")];
            if (rows.TrueForAll(row => double.IsNaN(row["estimate"])))
            {
                table.Add([.. subject, "-"]);
                notes.Add(NoIndex);
                continue;
            }

            List<IGrouping<string, Row>> inputs = [.. rows.GroupBy(row => row.Text("input")).OrderByDescending(Importance)];
            foreach (var (place, input) in inputs.Take(MostInputs).Index())
                table.Add([.. place == 0 ? subject : ["", ""], input.Key, .. indices.Select(index => input.Where(row => row.Text("index") == index).Select(Cell).FirstOrDefault(""))]);
            if (inputs.Count > MostInputs) table.Add("", "", $"and {(inputs.Count - MostInputs).Show()} more");
            List<Row> shown = [.. inputs.Take(MostInputs).SelectMany(input => input)];
            if (shown.Exists(row => double.IsNaN(row["estimate"]))) notes.Add(NoIndex);
            if (shown.Exists(CoversZero)) notes.Add($"{Mark} the interval covers zero: no effect is shown, and a small negative estimate is sampling error");
        }

        table.Write(output, $"Sensitivity, with 95% intervals{(outcomes.Count > MostOutcomes ? $" (the first {MostOutcomes} outcomes)" : "")}");
        foreach (string note in notes) output.WriteLine($"  {note}");
    }

    /// <summary>By the total index, and after those that have one by the size of the PRCC.</summary>
    private static (double Total, double Prcc) Importance(IEnumerable<Row> input)
    {
        return (Size("total"), Size("prcc"));

        double Size(string index) => input.Where(row => row.Text("index") == index).Select(row => Math.Abs(row["estimate"])).FirstOrDefault(double.NaN);
    }

    private static bool CoversZero(Row row) => row["low"] <= 0 && row["high"] >= 0;

    private static string Cell(Row row) => double.IsNaN(row["estimate"]) ? "-  "
        : $"{Fixed(row["estimate"])} ({Fixed(row["low"])} to {Fixed(row["high"])}) {(CoversZero(row) ? Mark : " ")}";

    private static string Fixed(double value) => double.IsNaN(value) ? "?" : value.ToString("0.000;-0.000;0.000", CultureInfo.InvariantCulture);
}
