using MalariaHpc.Engine.Results;
using MalariaHpc.Language.Text;
using MalariaHpc.Report.Figures;
using MalariaHpc.Report.Pages;
using MalariaHpc.Report.Reading;
using MalariaHpc.Report.Summaries;
using MalariaHpc.Report.Views;

[assembly: View<ComparisonView>]

namespace MalariaHpc.Report.Views;

/// <summary>Each policy against the first, path by path.</summary>
internal sealed class ComparisonView : IView
{
    private const int MostLines = 24;
    private const int MostCharts = 9;
    private const int MostOutcomes = 30;

    private const string AboutPairs = " All policies meet the same random events, so paths are compared in pairs.";
    private const string AboutStars = "A star marks a difference that leaves out missing or failed paths.";

    public int PlaceInSummary => 40;

    public int PlaceOnPage => 60;

    public void WriteSummary(SummarisedRun run, TextWriter output)
    {
        List<Row> rows = [.. run.Read("comparisons").Take(MostLines + 1)];
        if (rows.Count == 0) return;
        string[] more = run.HasSpread
            ? ["95% interval", "step bias", "paths lower", "equal"]
            : ["interval", "step bias"];
        var table = new TextTable(2, ["scenario", "outcome", "difference", .. more]);
        foreach (Row row in rows.Take(MostLines))
        {
            KnownError error = run.ErrorOfDifference(row);
            string mean = TextCells.Mean(row, error);
            string interval = error.Interval((end, digits) => end.Show(digits)) ?? "-";
            string bias = StepBias(error, TextCells.WithSe);
            string[] shares = run.HasSpread ? [Percent(row["share_lower"]), Percent(row["share_equal"])] : [];
            table.Add([run.Label(row.Scenario), row.Text("outcome"), mean, interval, bias, .. shares]);
        }

        string pairing = run.HasSpread ? ", path by path" : "";
        string limit = TextCells.Limit(rows.Count, MostLines, " rows");
        table.Write(output, $"Against the policy {rows[0].Text("baseline")}{pairing}{limit}");
    }

    public void WriteSection(ReportedRun run, Page page)
    {
        if (run.Comparisons.Count == 0) return;
        page.Begin("differences", "Differences");
        Html subject = Html.Of($"{run.Where(run.Grid.Listed)}Each policy against {Wording.Name(run.Grid.Policies[0])}");
        string pairing = run.HasSpread ? AboutPairs : "";
        page.Say(Html.Of($"{subject}: below zero, the outcome is lower under the policy.{pairing}"));
        page.Say("An interval allows for sampling, for rounding, and for the step bias where that was checked.");

        List<Entry> drawn = run.Comparisons.FindAll(row => run.Grid.IsAtMiddle(row.Scenario) && row["count"] > 0);
        if (drawn.Count > 0) page.Add(Intervals(run, page, drawn));
        page.Add(Table(run));
    }

    private static string StepBias(KnownError error, Func<double, double, string> withSe) =>
        error.IsUnchecked ? "not checked" : withSe(error.Parts.Bias.Value, error.Parts.Bias.Se);

    private static string Percent(double share) => share switch
    {
        double.NaN => "-",
        > 0.9995 and < 1 => ">99.9%",
        _ => $"{(100 * share).Show(3)}%",
    };

    private static HtmlTable Table(ReportedRun run)
    {
        string[] headings = run.HasSpread
            ? ["Mean difference", "95% interval", "Step bias", "Paths lower", "Paths equal"]
            : ["Difference", "Interval", "Step bias"];
        var table = new HtmlTable(1, [run.LabelHeading, .. headings]) { Minor = "Paths equal" };
        foreach (var outcome in run.Comparisons.GroupBy(row => row.Text("outcome")).Take(MostOutcomes))
        {
            table.Group(run.Heading(outcome.Key));
            foreach (Entry row in outcome) table.Add(Cells(run, row));
        }

        return table;
    }

    private static Html[] Cells(ReportedRun run, Entry row)
    {
        KnownError error = run.ErrorOfDifference(row);
        Html label = run.LabelCell(row.Scenario, run.Grid.Listed);
        string interval = error.Interval(Wording.Number) ?? Wording.Nothing;
        Html[] shares = run.HasSpread ? [Wording.Percent(row["share_lower"]), Wording.Percent(row["share_equal"])] : [];
        return [label, row.Mean(error), interval, StepBias(error, Wording.WithSe), .. shares];
    }

    private static Figure Intervals(ReportedRun run, Page page, List<Entry> rows)
    {
        string note = run.Where([run.Grid.Middle]) + (rows.Exists(row => row.IsPartial) ? AboutStars : "");
        var figure = new Figure("differences", $"Differences from {run.Grid.Policies[0]}", note);
        Band band = new Spread(rows[0]).Widest;
        if (run.HasSpread)
        {
            figure.Legend.Add(new("mean", Mark.Dot, Pen.Ink));
            figure.Legend.Add(new("its 95% interval", Mark.Line, Pen.Ink with { Width = 2 }));
            figure.Legend.Add(new(band.Label, Mark.Area, Pen.Muted.Faded(0.3)));
        }

        var outcomes = rows.GroupBy(row => row.Text("outcome"));
        foreach (var outcome in page.First(outcomes, MostCharts, "charts of differences", "comparisons.parquet"))
            figure.Charts.Add(ChartOf(run, outcome.Key, [.. outcome], band));
        return figure;
    }

    private static Chart ChartOf(ReportedRun run, string outcome, List<Entry> rows, Band band)
    {
        var extent = new Extent().Add(0);
        foreach (Entry row in rows)
        {
            double margin = run.ErrorOfDifference(row).Margin;
            extent.Add(row[band.Low], row[band.High], row["mean"], row["mean"] - margin, row["mean"] + margin);
        }

        var differences = Scale.Around($"difference in {run.Definition(outcome)}", extent);
        var policies = Scale.Named("", [.. rows.Select(row => (row.IsPartial ? "* " : "") + row.Policy)]);
        var chart = new Chart(outcome, differences, policies) { RowHeight = 30 };
        chart.Rule(0);
        for (int place = 0; place < rows.Count; place++)
        {
            Entry row = rows[place];
            var pen = Pen.Of(run.Grid.PolicyOf(row.Scenario));
            double margin = run.ErrorOfDifference(row).Margin;
            if (run.HasSpread) chart.Box(row[band.Low], row[band.High], place - 0.25, place + 0.25, pen.Faded(0.3));
            if (margin > 0) chart.Line([row["mean"] - margin, row["mean"] + margin], [place, place], pen);
            chart.Dots([row["mean"]], [place], pen, radius: 4);
        }

        return chart;
    }
}
