using MalariaHpc.Report.Figures;
using MalariaHpc.Report.Pages;
using MalariaHpc.Report.Reading;

namespace MalariaHpc.Report.Sections;

/// <summary>Which uncertain inputs drive each outcome.</summary>
internal static class SensitivitySection
{
    private const int MostOutcomes = 6, MostInputs = 15, MostAnswers = 3;

    public static void Write(RunView run, Page page)
    {
        List<int> scenarios = run.Grid.AtMiddle(Pen.Colours);
        List<Entry> rows = [.. run.Entries("sensitivity", scenarios)];
        if (rows.Count == 0) return;
        page.Begin("sensitivity", "Sensitivity");
        if (scenarios.Count < run.Record.Scenarios) page.Omit($"The sensitivity of all but {scenarios.Count} of the scenarios: see sensitivity.parquet.");
        List<IGrouping<string, Entry>> outcomes =
            page.First(rows.GroupBy(row => row.Text("outcome")), MostOutcomes, "outcomes, from the charts of sensitivity", "sensitivity.parquet");
        if (rows.Select(row => row.Text("input")).Distinct().Count() > MostInputs)
            page.Omit($"From each chart of sensitivity, all but the {MostInputs} inputs that matter most.");
        Answer(run, page, outcomes);
        if (rows.Exists(CoversZero)) page.Say("Where an interval covers zero, no effect is shown, and a small negative Sobol index is sampling error.");

        if (rows.Exists(row => row.Text("index") == "total"))
        {
            page.Say("Sobol indices share out an outcome's variance. The first-order index is what an input causes alone; "
                + "the total index adds what it causes together with others.");
            foreach (var outcome in outcomes)
                Draw(run, page, new($"sobol-{outcome.Key}", $"Sobol indices of {outcome.Key}", run.Where(scenarios)), [.. outcome], "share of variance", "total",
                    "first");
        }

        if (rows.Exists(row => row.Text("index") == "prcc"))
        {
            page.Say("A partial rank correlation says how steadily an outcome rises (towards 1) or falls (towards −1) with an input, the others being allowed for.");
            foreach (var outcome in outcomes)
                Draw(run, page, new($"prcc-{outcome.Key}", $"Partial rank correlations of {outcome.Key}", run.Where(scenarios)), [.. outcome],
                    "partial rank correlation", "prcc");
        }
    }

    private static bool CoversZero(Entry row) => row["low"] <= 0 && row["high"] >= 0;

    private static void Answer(RunView run, Page page, List<IGrouping<string, Entry>> outcomes)
    {
        List<Html> findings = [];
        foreach (var outcome in outcomes.Take(MostAnswers))
        {
            List<Entry> first = [.. outcome.Where(row => row.Scenario == run.Grid.Middle)];
            string index = first.Exists(row => row.Text("index") == "total") ? "total" : "prcc", measure = index == "total" ? "total index" : "rank correlation";
            if (Entry.Best(first.Where(row => row.Text("index") == index), row => Math.Abs(row["estimate"])) is { } top && top["estimate"] != 0 && !CoversZero(top))
                findings.Add(Html.Of($"{Wording.Name(top.Text("input"))} for {Wording.Name(outcome.Key)} ({measure} {Wording.Number(top["estimate"], 2)})"));
        }

        Html under = run.Record.Scenarios > 1 ? Html.Of($" under {Wording.Name(run.Label(run.Grid.Middle))}") : Html.Empty;
        if (findings.Count > 0) page.Answer(Html.Of($"The input that matters most{under} is {Html.List(findings)}."));
    }

    /// <summary>Bars for one or two kinds of index. The first kind, in the first scenario, orders the inputs.</summary>
    private static void Draw(RunView run, Page page, Figure figure, List<Entry> all, string axis, params string[] indices)
    {
        List<Entry> rows = all.FindAll(row => indices.Contains(row.Text("index")));
        if (!rows.Exists(row => !double.IsNaN(row["estimate"])))
        {
            page.Say($"{Wording.Clipped(figure.Title, 300)}: there are none, as happens when an outcome does not vary or some paths have no value.");
            return;
        }

        List<string> inputs = [.. rows.Where(row => row.Text("index") == indices[0]).OrderByDescending(row => Math.Abs(row["estimate"]))
            .Select(row => row.Text("input")).Distinct().Take(MostInputs)];
        Extent extent = new Extent().Add(indices[0] == "prcc" ? -1 : 0, 1).Add(Entry.Column(rows, "estimate"));
        var scale = Scale.Between(axis, Math.Min(extent.Low, Math.Max(-1, extent.Add(Entry.Column(rows, "low")).Low)), extent.Add(Entry.Column(rows, "high")).High);
        foreach (var scenario in rows.GroupBy(row => row.Policy))
        {
            var chart = new Chart(run.Grid.Policies.Count > 1 ? scenario.Key : "", scale, Scale.Named("", inputs)) { RowHeight = 14 + (12 * indices.Length) };
            foreach (Entry row in scenario.Where(row => inputs.Contains(row.Text("input"))))
            {
                int kind = Array.IndexOf(indices, row.Text("index"));
                double half = 0.36 / indices.Length, place = inputs.IndexOf(row.Text("input")) - 0.36 + (((2 * kind) + 1) * half);
                chart.Box(0, row["estimate"], place - half, place + half, Pen.Of(run.Grid.PolicyOf(row.Scenario)).Faded(kind == 0 ? 0.85 : 0.35));
                chart.Line([row["low"], row["high"]], [place, place], Pen.Ink with { Width = 1.5 });
            }

            chart.Rule(0);
            figure.Charts.Add(chart);
        }

        Pen pen = run.Grid.Policies.Count > 1 ? Pen.Muted : Pen.Of(0);
        if (indices.Length > 1) figure.Legend.AddRange(new Key("total", Mark.Area, pen.Faded(0.85)), new Key("first-order", Mark.Area, pen.Faded(0.35)));
        figure.Legend.Add(new("95% interval", Mark.Line, Pen.Ink with { Width = 1.5 }));
        page.Add(figure);
    }
}
