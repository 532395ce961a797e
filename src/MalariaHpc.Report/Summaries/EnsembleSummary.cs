using MalariaHpc.Engine.Results;
using MalariaHpc.Language.Text;

namespace MalariaHpc.Report.Summaries;

/// <summary>The outcomes, and the series at the end: in full for a few scenarios, as a table of means for more.</summary>
internal static class EnsembleSummary
{
    private const int MostInFull = 4, MostSeries = 12, MostColumns = 6;

    public static void Write(SummaryView view, TextWriter output)
    {
        List<(string Name, Row Row)> rows = [.. view.Read("outcomes").Select(row => (row.Text("outcome"), row))];
        if (view.Scenarios <= MostInFull || rows.Count == 0) rows.AddRange(LastRecords(view));
        ILookup<int, (string Name, Row Row)> byScenario = rows.ToLookup(entry => entry.Row.Scenario);
        if (view.Scenarios <= MostInFull)
        {
            foreach (var scenario in byScenario) InFull(view, [.. scenario]).Write(output, view.Label(scenario.Key));
            return;
        }

        var table = new TextTable(1, ["scenario", .. byScenario[0].Take(MostColumns).Select(entry => entry.Name)]);
        foreach (var scenario in byScenario)
        {
            IEnumerable<Row> shown = scenario.Take(MostColumns).Select(entry => entry.Row);
            table.Add([view.Label(scenario.Key), .. shown.Select(row => SummaryView.Mean(row, view.ErrorOf(row)))]);
        }

        table.Write(output, byScenario[0].Count() > MostColumns ? $"Means of the first {MostColumns} results" : "Means");
    }

    private static List<(string, Row)> LastRecords(SummaryView view)
    {
        var last = new OrderedDictionary<(int, string), Row>();
        foreach (Row row in view.Read("series")) last[(row.Scenario, row.Text(3))] = row;
        view.ShowsSeries = last.Count > 0;
        return [.. last.Values.GroupBy(row => row.Scenario).SelectMany(rows => rows.Take(MostSeries)).Select(row => ($"{row.Text("variable")} at t = {row["time"].Show()}", row))];
    }

    private static TextTable InFull(SummaryView view, List<(string Name, Row Row)> rows)
    {
        string[] quantiles = [.. rows[0].Row.Rows.Schema.Columns.Select(column => column.Name).Where(name => name.StartsWith('q'))];
        if (quantiles.Length > 3) quantiles = [quantiles[0], quantiles[quantiles.Length / 2], quantiles[^1]];
        bool hasSpread = view.Folder.Record.Paths > 1;
        var table = new TextTable(1, hasSpread ? ["", "mean", "+/- (95%)", "se", "sd", .. quantiles] : ["", "value"]);
        foreach (var (name, row) in rows)
        {
            KnownError error = view.ErrorOf(row);
            table.Add([name, SummaryView.Mean(row, error), .. hasSpread ? Spread(row, error, quantiles) : []]);
        }

        return table;
    }

    /// <summary>A series has none, since nothing checks its standard error.</summary>
    private static string Margin(Row row, KnownError error)
    {
        if (row.Rows.Schema.IndexOf("variable") >= 0 || double.IsNaN(error.Margin)) return "-";
        return error.Margin.Show(2) + (error.IsUnchecked ? " + bias" : "");
    }

    private static string[] Spread(Row row, KnownError error, string[] quantiles) =>
    [
        Margin(row, error),
        SummaryView.Number(row["se"], 2),
        SummaryView.Number(row["sd"], 3),
        .. quantiles.Select(column => SummaryView.Number(row[column], error.DigitsOf(row[column], 6))),
    ];
}
