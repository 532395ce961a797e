using MalariaHpc.Engine.Results;
using MalariaHpc.Language.Text;
using MalariaHpc.Report.Pages;
using MalariaHpc.Report.Reading;
using MalariaHpc.Report.Summaries;
using MalariaHpc.Report.Views;

[assembly: View<OutcomeView>]

namespace MalariaHpc.Report.Views;

/// <summary>
/// The table of outcomes. In the summary it is given in full for a few scenarios, with the series at their end, and
/// as a table of means for more.
/// </summary>
internal sealed class OutcomeView : IView
{
    private const int MostInFull = 4;
    private const int MostSeries = 12;
    private const int MostColumns = 6;
    private const int MostOutcomes = 30;

    private const string AboutSpread =
        "The margin says how exactly the mean is known, at 95%: it allows for sampling, "
        + "and for the step bias and rounding where they were estimated. "
        + "The range says how much single paths differ. ";

    private const string AboutAbsentPaths =
        "Paths that are missing (the event never came) or failed (not finite) are in no mean or range.";

    public int PlaceInSummary => 30;

    public int PlaceOnPage => 20;

    public void WriteSummary(SummarisedRun run, TextWriter output)
    {
        bool isInFull = run.Scenarios <= MostInFull;
        List<Result> results = [.. run.Read("outcomes").Select(row => new Result(row.Text("outcome"), row))];
        if (isInFull || results.Count == 0) results.AddRange(EndsOfSeries(run));
        ILookup<int, Result> byScenario = results.ToLookup(result => result.Row.Scenario);
        if (!isInFull)
        {
            PrintMeans(run, byScenario, output);
            return;
        }

        foreach (var scenario in byScenario) InFull(run, [.. scenario]).Write(output, run.Label(scenario.Key));
    }

    public void WriteSection(ReportedRun run, Page page)
    {
        List<int> listed = run.Grid.Listed;
        List<Entry> rows = run.Outcomes.FindAll(row => listed.Contains(row.Scenario));
        if (rows.Count == 0) return;
        if (run.Grid.Keys.Count == 0) OutcomeVerdict.Write(run, page);
        page.Begin("outcomes", "Outcomes");
        if (listed.Count < run.Record.Scenarios)
        {
            string shown = $"{listed.Count.Show()} of the {run.Record.Scenarios.Counted("scenario")}";
            page.Omit($"From the tables, all but {shown}: see outcomes.parquet and scenarios.parquet.");
        }

        string lead = run.Where(listed);
        if (run.HasSpread) lead += AboutSpread;
        if (rows.Exists(row => row.IsPartial)) lead += AboutAbsentPaths;
        if (lead.Length > 0) page.Say(lead);

        bool isPlain = !run.HasSpread && listed.Count > 1 && rows.Count <= MostColumns * listed.Count;
        page.Add(isPlain ? SideBySide(run, rows) : Grouped(run, page, rows));
    }

    private static List<Result> EndsOfSeries(SummarisedRun run)
    {
        const int VariableColumn = 3;
        var last = new OrderedDictionary<(int Scenario, string Variable), Row>();
        foreach (Row row in run.Read("series")) last[(row.Scenario, row.Text(VariableColumn))] = row;
        run.ShowsSeries = last.Count > 0;

        List<Result> ends = [];
        foreach (var scenario in last.Values.GroupBy(row => row.Scenario))
        {
            foreach (Row row in scenario.Take(MostSeries))
                ends.Add(new($"{row.Text("variable")} at t = {row["time"].Show()}", row));
        }

        return ends;
    }

    private static void PrintMeans(SummarisedRun run, ILookup<int, Result> byScenario, TextWriter output)
    {
        List<string> names = [.. byScenario[0].Select(result => result.Name)];
        var table = new TextTable(1, ["scenario", .. names.Take(MostColumns)]);
        foreach (var scenario in byScenario)
        {
            IEnumerable<Row> rows = scenario.Take(MostColumns).Select(result => result.Row);
            table.Add([run.Label(scenario.Key), .. rows.Select(row => TextCells.Mean(row, run.ErrorOf(row)))]);
        }

        table.Write(output, names.Count > MostColumns ? $"Means of the first {MostColumns} results" : "Means");
    }

    private static TextTable InFull(SummarisedRun run, List<Result> results)
    {
        List<string> quantiles = Spread.QuantilesOf(results[0].Row);
        if (quantiles.Count > 3) quantiles = [quantiles[0], quantiles[quantiles.Count / 2], quantiles[^1]];
        string[] headings = run.HasSpread ? ["", "mean", "+/- (95%)", "se", "sd", .. quantiles] : ["", "value"];
        var table = new TextTable(1, headings);
        foreach (var (name, row) in results)
        {
            KnownError error = run.ErrorOf(row);
            string[] spread = run.HasSpread ? SpreadTexts(row, error, quantiles) : [];
            table.Add([name, TextCells.Mean(row, error), .. spread]);
        }

        return table;
    }

    private static string[] SpreadTexts(Row row, KnownError error, List<string> quantiles) =>
    [
        MarginText(row, error),
        TextCells.Number(row["se"], 2),
        TextCells.Number(row["sd"], 3),
        .. quantiles.Select(column => TextCells.Number(row[column], error.DigitsOf(row[column], 6))),
    ];

    /// <summary>A series has none, since nothing checks its standard error.</summary>
    private static string MarginText(Row row, KnownError error)
    {
        bool isSeries = row.Rows.Schema.IndexOf("variable") >= 0;
        if (isSeries || double.IsNaN(error.Margin)) return "-";
        return error.Margin.Show(2) + (error.IsUnchecked ? " + bias" : "");
    }

    /// <summary>Where an outcome is one number, a row can hold them all.</summary>
    private static HtmlTable SideBySide(ReportedRun run, List<Entry> rows)
    {
        IEnumerable<string> outcomes = rows.Select(row => row.Text("outcome")).Distinct();
        var table = new HtmlTable(1, [run.LabelHeading, .. outcomes.Select(name => Wording.Clipped(name, 120))]);
        foreach (int scenario in run.Grid.Listed)
        {
            IEnumerable<Html> means = rows.Where(row => row.Scenario == scenario).Select(run.Mean);
            table.Add([run.LabelCell(scenario, run.Grid.Listed), .. means]);
        }

        return table;
    }

    private static HtmlTable Grouped(ReportedRun run, Page page, List<Entry> rows)
    {
        List<int> listed = run.Grid.Listed;
        var spread = new Spread(rows[0]);
        var table = new HtmlTable(1, Headings(run, spread)) { Minor = "Median" };
        var outcomes = rows.GroupBy(row => row.Text("outcome"));
        foreach (var outcome in page.First(outcomes, MostOutcomes, "outcomes", "outcomes.parquet"))
        {
            Html heading = run.Heading(outcome.Key);
            if (listed.Count > 1) table.Group(heading);
            foreach (Entry row in outcome)
            {
                Html label = listed.Count == 1 ? heading : run.LabelCell(row.Scenario, listed);
                Html[] spreadCells = run.HasSpread ? SpreadCells(row, spread, run.ErrorOf(row)) : [];
                table.Add([label, run.Mean(row), .. spreadCells]);
            }
        }

        return table;
    }

    private static string[] Headings(ReportedRun run, Spread spread)
    {
        string label = run.Grid.Listed.Count == 1 ? "Outcome" : run.LabelHeading;
        if (!run.HasSpread) return [label, "Value"];
        string[] median = spread.HasMedian ? ["Median"] : [];
        return [label, "Mean", "Margin", .. median, $"Range of {spread.Widest.Label}"];
    }

    private static Html[] SpreadCells(Entry row, Spread spread, KnownError error)
    {
        double low = row[spread.Widest.Low];
        double high = row[spread.Widest.High];
        string bias = error.IsUnchecked ? " + bias" : "";
        string margin = double.IsNaN(error.Margin) ? Wording.Nothing : $"± {Wording.Number(error.Margin, 2)}{bias}";
        string range = Wording.Range(low, high, error);
        if (!spread.HasMedian) return [margin, range];
        int digits = error.DigitsOf(row["q50"], Wording.Digits(high, (high - low) / 10));
        return [margin, Wording.Number(row["q50"], digits), range];
    }

    /// <summary>An outcome, or a series at its end.</summary>
    private sealed record Result(string Name, Row Row);
}
