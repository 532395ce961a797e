using MalariaHpc.Report.Figures;
using MalariaHpc.Report.Pages;
using MalariaHpc.Report.Reading;
using MalariaHpc.Report.Summaries;

namespace MalariaHpc.Report.Sections;

/// <summary>Each policy against the first, path by path.</summary>
internal static class DifferenceSection
{
    private const int MostCharts = 9, MostOutcomes = 30;

    public static void Write(RunView run, Page page)
    {
        if (run.Comparisons.Count == 0) return;
        string baseline = run.Grid.Policies[0];
        page.Begin("differences", "Differences");
        string pairing = run.HasSpread ? " All policies meet the same random events, so paths are compared in pairs." : "";
        page.Say(Html.Of($"{run.Where(run.Grid.Listed)}Each policy against {Wording.Name(baseline)}: below zero, the outcome is lower under the policy.{pairing}"));
        page.Say("An interval allows for sampling, for rounding, and for the step bias where that was checked.");
        List<Entry> drawn = run.Comparisons.FindAll(row => run.Grid.IsAtMiddle(row.Scenario) && row["count"] > 0);
        if (drawn.Count > 0) page.Add(Intervals(run, page, drawn, baseline));

        List<int> listed = run.Grid.Listed;
        string[] more = run.HasSpread
            ? ["95% interval", "Step bias", "Paths lower", "Paths equal"]
            : ["Interval", "Step bias"];
        var table = new HtmlTable(1,
            [run.Grid.IsOnePoint(listed) ? "Policy" : "Scenario", run.HasSpread ? "Mean difference" : "Difference", .. more])
        { Minor = "Paths equal" };
        foreach (var outcome in run.Comparisons.GroupBy(row => row.Text("outcome")).Take(MostOutcomes))
        {
            table.Group(OutcomeSection.Heading(run, outcome.Key));
            foreach (Entry row in outcome)
            {
                KnownError error = run.ErrorOfDifference(row);
                string label = Wording.Clipped(run.Label(row.Scenario, listed), 200);
                string interval = error.Interval(Wording.Number) ?? Wording.Nothing;
                var step = error.Parts.Bias;
                string bias = error.IsUnchecked ? "not checked" : AccuracySection.WithSe(step.Value, step.Se);
                Html[] shares = run.HasSpread
                    ? [Wording.Percent(row["share_lower"]), Wording.Percent(row["share_equal"])]
                    : [];
                table.Add([label, row.Mean(error), interval, bias, .. shares]);
            }
        }

        page.Add(table);
    }

    private static Figure Intervals(RunView run, Page page, List<Entry> rows, string baseline)
    {
        string partial = rows.Exists(row => row.IsPartial) ? "A star marks a difference that leaves out missing or failed paths." : "";
        var figure = new Figure("differences", $"Differences from {baseline}", run.Where([run.Grid.Middle]) + partial);
        Band band = new Spread(rows[0]).Bands[0];
        if (run.HasSpread)
            figure.Legend.AddRange(new Key("mean", Mark.Dot, Pen.Ink), new Key("its 95% interval", Mark.Line, Pen.Ink with { Width = 2 }),
                new Key(band.Label, Mark.Area, Pen.Muted.Faded(0.3)));
        foreach (var outcome in page.First(rows.GroupBy(row => row.Text("outcome")), MostCharts, "charts of differences", "comparisons.parquet"))
        {
            var extent = new Extent().Add(0);
            foreach (Entry row in outcome) extent.Add(row[band.Low], row[band.High], row["mean"], row["mean"] - Margin(run, row), row["mean"] + Margin(run, row));
            var policies = Scale.Named("", [.. outcome.Select(row => (row.IsPartial ? "* " : "") + row.Policy)]);
            var chart = new Chart(outcome.Key, Scale.Around($"difference in {run.Definition(outcome.Key)}", extent), policies) { RowHeight = 30 };
            chart.Rule(0);
            int place = 0;
            foreach (Entry row in outcome)
            {
                var pen = Pen.Of(run.Grid.PolicyOf(row.Scenario));
                if (run.HasSpread) chart.Box(row[band.Low], row[band.High], place - 0.25, place + 0.25, pen.Faded(0.3));
                if (Margin(run, row) > 0) chart.Line([row["mean"] - Margin(run, row), row["mean"] + Margin(run, row)], [place, place], pen);
                chart.Dots([row["mean"]], [place++], pen, 4);
            }

            figure.Charts.Add(chart);
        }

        return figure;
    }

    private static double Margin(RunView run, Entry row) => run.ErrorOfDifference(row).Margin;
}
