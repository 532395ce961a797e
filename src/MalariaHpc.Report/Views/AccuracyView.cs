using MalariaHpc.Compiler.Schemes;
using MalariaHpc.Engine.Results;
using MalariaHpc.Language.Text;
using MalariaHpc.Report.Pages;
using MalariaHpc.Report.Reading;
using MalariaHpc.Report.Summaries;
using MalariaHpc.Report.Views;
using MalariaHpc.Studies.Accuracy;

[assembly: View<AccuracyView>]

namespace MalariaHpc.Report.Views;

/// <summary>What sampling, the time step and rounding add to each outcome and series, where that is most.</summary>
internal sealed class AccuracyView : IView
{
    private const int MostLines = 24;
    private const int MostSeries = 30;

    public int PlaceInSummary => 60;

    public int PlaceOnPage => 80;

    public void WriteSummary(SummarisedRun run, TextWriter output)
    {
        List<Row> outcomes = [.. run.Read(OutcomeAccuracy.Schema.Name)];
        List<Row> series = [.. run.Read(SeriesAccuracy.Schema.Name)];
        bool isLeaping = run.Record.Scheme == SchemeList.TauLeap.Name;
        PrintOutcomes(run, outcomes, rankedBy: isLeaping ? "sampling_error" : "step_bias", output);
        PrintSeries(run, series, rankedBy: isLeaping ? "rounding_error" : "step_bias", output);
        if (outcomes.Count + series.Count == 0) output.WriteLine();
        if (isLeaping)
        {
            output.WriteLine("  The step bias is not estimated under tau-leap, so digits and intervals leave it out.");
            output.WriteLine("  To see it, run the job again with half the step and compare.");
            return;
        }

        if (outcomes.Exists(row => double.IsNaN(row["step_bias"])))
            output.WriteLine("  Some means have no estimate of their step bias, so digits and intervals leave it out.");
        if (series.Count == 0 && run.ShowsSeries) output.WriteLine("  The step bias of the series was not checked.");
        if (run.Record.Scenarios / run.Policies > PilotPlan.MostPoints)
            output.WriteLine($"  Only {PilotPlan.MostPoints} points, spread over the sweep, were checked.");
    }

    public void WriteSection(ReportedRun run, Page page)
    {
        AccuracyBudgets.Write(run, page);
        AddSeries(run, page);
        if (UnknownBias(run) is { } caveat) page.Answer(caveat);
    }

    private static void PrintOutcomes(SummarisedRun run, List<Row> rows, string rankedBy, TextWriter output)
    {
        bool hasLabels = run.Scenarios > 1;
        string[] headings = ["outcome", .. If(hasLabels, "scenario"), "sampling error", .. ErrorHeadings(run)];
        var table = new TextTable(hasLabels ? 2 : 1, headings);
        List<Row> worst = WorstOfEach("outcome", rows, rankedBy);
        foreach (Row row in worst.Take(MostLines))
        {
            string[] label = If(hasLabels, run.Label(row.Scenario));
            string sampling = TextCells.Number(row["sampling_error"], 2);
            table.Add([row.Text("outcome"), .. label, sampling, .. ErrorCells(run, row)]);
        }

        string where = hasLabels ? WhereLargest(rankedBy) : "";
        table.Write(output, $"Accuracy{where}{TextCells.Limit(worst.Count, MostLines, " outcomes")}");
    }

    private static void PrintSeries(SummarisedRun run, List<Row> rows, string rankedBy, TextWriter output)
    {
        bool hasLabels = run.Scenarios > 1;
        string[] headings = ["series", .. If(hasLabels, "scenario"), "t", .. ErrorHeadings(run)];
        var table = new TextTable(hasLabels ? 2 : 1, headings);
        List<Row> worst = WorstOfEach("variable", rows, rankedBy);
        foreach (Row row in worst.Take(MostLines))
        {
            string[] label = If(hasLabels, run.Label(row.Scenario));
            table.Add([row.Text("variable"), .. label, row["time"].Show(), .. ErrorCells(run, row)]);
        }

        table.Write(output, $"Accuracy of the series{WhereLargest(rankedBy)}{TextCells.Limit(worst.Count, MostLines)}");
    }

    private static List<Row> WorstOfEach(string name, List<Row> rows, string rankedBy) =>
        [.. rows.GroupBy(row => row.Text(name)).Select(group => group.MaxBy(row => Math.Abs(row[rankedBy])))];

    private static string WhereLargest(string column) => $", where the {column.Replace('_', ' ')} is largest";

    private static string[] ErrorHeadings(SummarisedRun run) => ["step bias", .. If(IsSingle(run), "rounding error")];

    private static string[] ErrorCells(SummarisedRun run, Row row) =>
    [
        TextCells.WithSe(row["step_bias"], row["step_bias_se"]),
        .. If(IsSingle(run), TextCells.Number(row["rounding_error"], 2)),
    ];

    private static bool IsSingle(SummarisedRun run) => run.Record.Precision == "single";

    private static string[] If(bool isShown, string cell) => isShown ? [cell] : [];

    private static void AddSeries(ReportedRun run, Page page)
    {
        List<Entry> worst = WorstOfEachSeries(run);
        if (worst.Count == 0) return;
        page.Begin("series-accuracy", "Numerical error of the series");
        page.Say("Each series is shown where the error of its mean is the largest share of its largest value.");
        List<Entry> rows = page.First(worst, MostSeries, "errors of series", "series_accuracy.parquet");
        run.LoadSweptValues([.. rows.Select(row => row.Scenario)]);

        bool hasLabels = run.Record.Scenarios > 1;
        bool isSingle = run.Record.Precision == "single";
        string[] headings =
            ["Series", .. If(hasLabels, "Scenario"), "Time", "Largest value", "Time step", .. If(isSingle, "Rounding")];
        var table = new HtmlTable(hasLabels ? 2 : 1, headings);
        foreach (Entry row in rows)
        {
            Html[] label = hasLabels ? [run.LabelCell(row.Scenario)] : [];
            string time = Wording.Number(row["time"], 6);
            string largest = Wording.Number(row["largest_mean"], 2);
            string bias = Wording.WithSe(row["step_bias"], row["step_bias_se"]);
            Html[] rounding = isSingle ? [Wording.WithSe(row["rounding_error"], row["rounding_error_se"])] : [];
            table.Add([Wording.Name(row.Text("variable")), .. label, time, largest, bias, .. rounding]);
        }

        page.Add(table);
    }

    private static List<Entry> WorstOfEachSeries(ReportedRun run)
    {
        var worst = new OrderedDictionary<string, Entry>();
        foreach (Entry row in run.Entries(SeriesAccuracy.Schema.Name).Take(ResultReading.MostSearched))
        {
            string variable = row.Text("variable");
            if (!worst.TryGetValue(variable, out Entry? known) || RelativeError(row) > RelativeError(known))
                worst[variable] = row.Detached();
        }

        return [.. worst.Values];
    }

    private static double RelativeError(Entry row)
    {
        double error = double.MaxNumber(Math.Abs(row["step_bias"]), Math.Abs(row["rounding_error"]));
        return double.MaxNumber(error / Math.Abs(row["largest_mean"]), 0);
    }

    /// <summary>A sentence for the top of the page, if some of its numbers have an unknown step bias.</summary>
    private static string? UnknownBias(ReportedRun run)
    {
        const string Consequence = "so the digits, intervals and verdicts here leave it out";
        bool answersWithSeries = run.Job.Table("outcomes").Count == 0 && run.Entries("series").Any();
        if (run.Outcomes.Count == 0 && !answersWithSeries) return null;
        if (run.Record.Scheme == SchemeList.TauLeap.Name)
            return $"The step bias is not estimated under tau-leap, {Consequence}.";

        int points = run.Record.Scenarios / run.Grid.Policies.Count;
        string ofSeries = SeriesAccuracy.Schema.Name;
        if (points > PilotPlan.MostPoints && (run.Outcomes.Count > 0 || run.Folder.Has(ofSeries)))
        {
            string share = $"{PilotPlan.MostPoints} of the {points.Show()} points";
            return $"The step bias was checked at only {share}. Elsewhere it is unknown, {Consequence}.";
        }

        if (run.Outcomes.Exists(row => run.ErrorOf(row).IsUnchecked))
            return $"The step bias of some outcomes is unknown, {Consequence}.";
        if (!answersWithSeries) return null;
        int withErrors = run.Entries(ofSeries, run.Grid.Drawn).DistinctBy(row => row.Scenario).Count();
        if (withErrors == run.Grid.Drawn.Count) return null;
        return "The step bias of the series was not checked, so their digits leave it out.";
    }
}
