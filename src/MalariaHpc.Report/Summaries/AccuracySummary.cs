using MalariaHpc.Compiler.Schemes;
using MalariaHpc.Engine.Results;
using MalariaHpc.Language.Text;
using MalariaHpc.Studies.Accuracy;

namespace MalariaHpc.Report.Summaries;

/// <summary>
/// A line for each outcome or series, with the errors of its mean in the worst of the scenarios shown.
/// </summary>
internal static class AccuracySummary
{
    private const int MostLines = 24;

    public static void Write(SummaryView view, TextWriter output)
    {
        List<Row> outcomes = [.. view.Read(OutcomeAccuracy.Schema.Name)];
        List<Row> series = [.. view.Read(SeriesAccuracy.Schema.Name)];
        bool isLeaping = view.Folder.Record.Scheme == SchemeList.TauLeap.Name;
        WriteOutcomes(view, outcomes, isLeaping ? "sampling_error" : "step_bias", output);
        WriteSeries(view, series, isLeaping ? "rounding_error" : "step_bias", output);
        if (outcomes.Count + series.Count == 0) output.WriteLine();
        if (isLeaping)
        {
            output.WriteLine("  The step bias is not estimated under tau-leap, so digits and intervals leave it out.");
            output.WriteLine("  To see it, run the job again with half the step and compare.");
            return;
        }

        if (outcomes.Exists(row => double.IsNaN(row["step_bias"])))
            output.WriteLine("  Some means have no estimate of their step bias, so digits and intervals leave it out.");
        if (series.Count == 0 && view.ShowsSeries) output.WriteLine("  The step bias of the series was not checked.");
        if (view.Folder.Record.Scenarios / view.Policies > PilotPlan.MostPoints)
            output.WriteLine($"  Only {PilotPlan.MostPoints} points, spread over the sweep, were checked.");
    }

    public static string WithSe(double value, double se) =>
        SummaryView.Number(value, 2) + (se > 0 ? $" (se {se.Show(2)})" : "");

    private static void WriteOutcomes(SummaryView view, List<Row> rows, string ranked, TextWriter output)
    {
        bool several = view.Scenarios > 1;
        string[] headings = ["outcome", .. If(several, "scenario"), "sampling error", .. Headings(view)];
        var table = new TextTable(several ? 2 : 1, headings);
        List<Row> worst = Worst(rows, "outcome", ranked);
        foreach (Row row in worst.Take(MostLines))
        {
            string sampling = SummaryView.Number(row["sampling_error"], 2);
            table.Add([row.Text("outcome"), .. If(several, view.Label(row.Scenario)), sampling, .. Cells(view, row)]);
        }

        string where = several ? $", where the {ranked.Replace('_', ' ')} is largest" : "";
        table.Write(output, $"Accuracy{where}{(worst.Count > MostLines ? $" (the first {MostLines} outcomes)" : "")}");
    }

    private static void WriteSeries(SummaryView view, List<Row> rows, string ranked, TextWriter output)
    {
        bool several = view.Scenarios > 1;
        var table = new TextTable(several ? 2 : 1, ["series", .. If(several, "scenario"), "t", .. Headings(view)]);
        List<Row> worst = Worst(rows, "variable", ranked);
        foreach (Row row in worst.Take(MostLines))
        {
            string[] label = If(several, view.Label(row.Scenario));
            table.Add([row.Text("variable"), .. label, row["time"].Show(), .. Cells(view, row)]);
        }

        string limit = worst.Count > MostLines ? $" (the first {MostLines})" : "";
        table.Write(output, $"Accuracy of the series, where the {ranked.Replace('_', ' ')} is largest{limit}");
    }

    private static List<Row> Worst(List<Row> rows, string name, string ranked) =>
        [.. rows.GroupBy(row => row.Text(name)).Select(group => group.MaxBy(row => Math.Abs(row[ranked])))];

    private static string[] Headings(SummaryView view) => ["step bias", .. If(IsSingle(view), "rounding error")];

    private static string[] Cells(SummaryView view, Row row) =>
    [
        WithSe(row["step_bias"], row["step_bias_se"]),
        .. If(IsSingle(view), SummaryView.Number(row["rounding_error"], 2)),
    ];

    private static bool IsSingle(SummaryView view) => view.Folder.Record.Precision == "single";

    private static string[] If(bool isShown, string cell) => isShown ? [cell] : [];
}
