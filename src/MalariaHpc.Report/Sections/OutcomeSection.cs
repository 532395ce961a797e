using MalariaHpc.Language.Text;
using MalariaHpc.Report.Pages;
using MalariaHpc.Report.Reading;
using MalariaHpc.Report.Summaries;

namespace MalariaHpc.Report.Sections;

/// <summary>The table of outcomes.</summary>
internal static class OutcomeSection
{
    private const int MostOutcomes = 30, MostSideBySide = 6;

    private const string Reading = "The margin says how exactly the mean is known, at 95%: it allows for sampling, "
        + "and for the step bias and rounding where they were estimated. The range says how much single paths differ. ";

    public static void Write(RunView run, Page page)
    {
        List<int> listed = run.Grid.Listed;
        List<Entry> rows = run.Outcomes.FindAll(row => listed.Contains(row.Scenario));
        if (rows.Count == 0) return;
        if (run.Grid.Keys.Count == 0) Verdict.Write(run, page);
        page.Begin("outcomes", "Outcomes");
        if (listed.Count < run.Record.Scenarios)
            page.Omit($"From the tables, all but {listed.Count.Show()} of the {run.Record.Scenarios.Counted("scenario")}: see outcomes.parquet and scenarios.parquet.");

        string reading = run.HasSpread ? Reading : "";
        string absent = rows.Exists(row => row.IsPartial) ? "Paths that are missing (the event never came) or failed (not finite) are in no mean or range." : "";
        if (run.Where(listed) + reading + absent is { Length: > 0 } lead) page.Say(lead);
        bool isPlain = !run.HasSpread && listed.Count > 1 && rows.Count <= MostSideBySide * listed.Count;
        page.Add(isPlain ? SideBySide(run, rows) : Grouped(run, page, rows));
    }

    public static Html Heading(RunView run, string outcome) => Html.Of($"{Wording.Name(outcome)} {Wording.Code(run.Definition(outcome))}");

    /// <summary>Where an outcome is one number, a row can hold them all.</summary>
    private static HtmlTable SideBySide(RunView run, List<Entry> rows)
    {
        List<int> listed = run.Grid.Listed;
        var table = new HtmlTable(1,
            [run.Grid.IsOnePoint(listed) ? "Policy" : "Scenario", .. rows.Select(row => row.Text("outcome")).Distinct().Select(name => Wording.Clipped(name, 120))]);
        foreach (int scenario in listed)
            table.Add([Wording.Clipped(run.Label(scenario, listed), 200), .. rows.Where(row => row.Scenario == scenario).Select(run.Mean)]);
        return table;
    }

    private static HtmlTable Grouped(RunView run, Page page, List<Entry> rows)
    {
        List<int> listed = run.Grid.Listed;
        var spread = new Spread(rows[0]);
        Band band = spread.Bands[0];
        string[] more = run.HasSpread ? ["Margin", .. spread.HasMedian ? ["Median"] : Array.Empty<string>(), $"Range of {band.Label}"] : [];
        var table = new HtmlTable(1,
            [listed.Count == 1 ? "Outcome" : run.Grid.IsOnePoint(listed) ? "Policy" : "Scenario", run.HasSpread ? "Mean" : "Value", .. more])
        { Minor = "Median" };
        foreach (var outcome in page.First(rows.GroupBy(row => row.Text("outcome")), MostOutcomes, "outcomes", "outcomes.parquet"))
        {
            if (listed.Count > 1) table.Group(Heading(run, outcome.Key));
            foreach (Entry row in outcome)
            {
                string scenario = Wording.Clipped(run.Label(row.Scenario, listed), 200);
                Html label = listed.Count == 1 ? Heading(run, outcome.Key) : scenario;
                table.Add([label, run.Mean(row), .. run.HasSpread ? SpreadCells(row, spread, run.ErrorOf(row)) : []]);
            }
        }

        return table;
    }

    private static Html[] SpreadCells(Entry row, Spread spread, KnownError error)
    {
        double low = row[spread.Bands[0].Low], high = row[spread.Bands[0].High];
        string bias = error.IsUnchecked ? " + bias" : "";
        string margin = double.IsNaN(error.Margin) ? Wording.Nothing : $"± {Wording.Number(error.Margin, 2)}{bias}";
        string range = Wording.Range(low, high, error);
        if (!spread.HasMedian) return [margin, range];
        int digits = error.DigitsOf(row["q50"], Wording.Digits(high, (high - low) / 10));
        return [margin, Wording.Number(row["q50"], digits), range];
    }
}
