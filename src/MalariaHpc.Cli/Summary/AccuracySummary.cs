using MalariaHpc.Accuracy;
using MalariaHpc.Cli.Terminal;
using MalariaHpc.Input;
using MalariaHpc.Schemes;
using MalariaHpc.Tables;

namespace MalariaHpc.Cli.Summary;

/// <summary>A line for each outcome, with the errors of its mean in the worst of the scenarios shown.</summary>
internal static class AccuracySummary
{
    private const int MostOutcomes = 24;

    public static void Write(SummaryView view, TextWriter output)
    {
        List<Row> rows = [.. view.Read(AccuracyStudy.Schema.Name)];
        if (rows.Count == 0) return;
        bool isLeaping = view.Folder.Record.Scheme == SchemeList.TauLeap.Name, isSingle = view.Folder.Record.Precision == "single", several = view.Scenarios > 1;
        string ranked = isLeaping ? "sampling_error" : "step_bias";
        var table = new TextTable(several ? 2 : 1, ["outcome", .. If(several, "scenario"), "sampling error", "step bias", .. If(isSingle, "rounding error")]);
        List<Row> worst = [.. rows.GroupBy(row => row.Text("outcome")).Select(outcome => outcome.MaxBy(row => Math.Abs(row[ranked])))];
        foreach (Row row in worst.Take(MostOutcomes))
        {
            table.Add([
                row.Text("outcome"), .. If(several, view.Label(row.Scenario)), SummaryView.Number(row["sampling_error"], 2), Bias(row),
                .. If(isSingle, SummaryView.Number(row["rounding_error"], 2))]);
        }

        table.Write(output, $"Accuracy{(several ? $", where the {ranked.Replace('_', ' ')} is largest" : "")}{(worst.Count > MostOutcomes ? $" (the first {MostOutcomes} outcomes)" : "")}");
        if (isLeaping)
        {
            output.WriteLine("  The step bias is not estimated under tau-leap. To see it, run the job again with half the step and compare.");
            return;
        }

        if (worst.Exists(row => double.IsNaN(row["step_bias"]))) output.WriteLine("  A dash: no estimate, as when no path of the pilot gave the outcome a value.");
        if (view.Folder.Record.Scenarios > view.Scenarios && view.Folder.Record.Scenarios / rows.DistinctBy(row => row.Policy).Count() > AccuracyStudy.MostPoints)
            output.WriteLine($"  The pilot ran at {AccuracyStudy.MostPoints} points spread over the sweep.");
    }

    private static string Bias(Row row) => SummaryView.Number(row["step_bias"], 2) + (row["step_bias_se"] > 0 ? $" (se {row["step_bias_se"].Show(2)})" : "");

    private static string[] If(bool isShown, string cell) => isShown ? [cell] : [];
}
