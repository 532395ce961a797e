using MalariaHpc.Engine.Results;
using MalariaHpc.Language.Text;

namespace MalariaHpc.Report.Summaries;

/// <summary>Each policy against the first, path by path.</summary>
internal static class ComparisonSummary
{
    private const int MostRows = 24;

    public static void Write(SummaryView view, TextWriter output)
    {
        List<Row> rows = [.. view.Read("comparisons").Take(MostRows + 1)];
        if (rows.Count == 0) return;
        bool hasSpread = view.Folder.Record.Paths > 1;
        string[] more = hasSpread ? ["95% interval", "step bias", "paths lower", "equal"] : ["interval", "step bias"];
        var table = new TextTable(2, ["scenario", "outcome", "difference", .. more]);
        foreach (Row row in rows.Take(MostRows))
        {
            KnownError error = view.ErrorOfDifference(row);
            string interval = error.Interval((end, digits) => end.Show(digits)) ?? "-";
            var step = error.Parts.Bias;
            string bias = error.IsUnchecked ? "not checked" : AccuracySummary.WithSe(step.Value, step.Se);
            string[] shares = hasSpread ? [Percent(row["share_lower"]), Percent(row["share_equal"])] : [];
            string mean = SummaryView.Mean(row, error);
            table.Add([view.Label(row.Scenario), row.Text("outcome"), mean, interval, bias, .. shares]);
        }

        string pairing = hasSpread ? ", path by path" : "";
        string limit = rows.Count > MostRows ? $" (the first {MostRows} rows)" : "";
        table.Write(output, $"Against the policy {rows[0].Text("baseline")}{pairing}{limit}");
    }

    private static string Percent(double share) => share switch
    {
        double.NaN => "-",
        > 0.9995 and < 1 => ">99.9%",
        _ => $"{(100 * share).Show(3)}%",
    };
}
