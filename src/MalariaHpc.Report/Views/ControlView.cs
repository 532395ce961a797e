using MalariaHpc.Engine.Results;
using MalariaHpc.Language.Text;
using MalariaHpc.Report.Figures;
using MalariaHpc.Report.Pages;
using MalariaHpc.Report.Reading;
using MalariaHpc.Report.Summaries;
using MalariaHpc.Report.Views;
using MalariaHpc.Studies.Control;

[assembly: View<ControlView>]

namespace MalariaHpc.Report.Views;

/// <summary>The optimised schedules, and whether their solver converged.</summary>
internal sealed class ControlView : IView
{
    private const int MostOutlines = 24;
    private const int MostDrawn = 9;

    private const string AboutCost =
        "The cost here is the one that the solver minimised, "
        + "which for a deterministic plan leaves out noise and draws. "
        + "Compare policies by their outcomes, for which each schedule was run afterwards.";

    public int PlaceInSummary => 20;

    public int PlaceOnPage => 50;

    public void WriteSummary(SummarisedRun run, TextWriter output)
    {
        var plans = new TextTable(3, "scenario", "status", "method", "cost", "iterations", "residual");
        foreach (Row row in run.Read("optimizations"))
        {
            plans.Add(
                run.Label(row.Scenario),
                row.Text("status") == SchedulePlanner.Converged ? "converged" : "NOT CONVERGED",
                row.Text("method"),
                TextCells.Number(row["cost"], 9),
                ((long)row["iterations"]).Show(),
                TextCells.Number(row["residual"], 2));
        }

        if (plans.IsEmpty) return;
        plans.Write(output, "Optimised plans");
        PrintOutlines(run, output);
    }

    public void WriteSection(ReportedRun run, Page page)
    {
        if (!run.Folder.Has("controls")) return;
        page.Begin("schedules", "Optimal schedules");
        AddSchedules(run, page);
        if (run.Grid.Drawn.Count < run.Record.Scenarios)
            page.Omit("The schedules of the scenarios that are not drawn: see controls.parquet.");
        AddSolves(run, page);
    }

    private static void PrintOutlines(SummarisedRun run, TextWriter output)
    {
        var outlines = new OrderedDictionary<(int Scenario, string Control), Outline>();
        foreach (Row row in run.Read("controls"))
        {
            var key = (row.Scenario, row.Text("control"));
            if (!outlines.TryGetValue(key, out Outline? outline)) outlines[key] = outline = new(row["value"]);
            outline.Add(row["time"], row["value"]);
        }

        var table = new TextTable(2, "scenario", "control", "first", "mean", "last", "highest", "last at highest");
        foreach (var ((scenario, control), outline) in outlines.Take(MostOutlines))
            table.Add([run.Label(scenario), control, .. outline.Cells]);
        table.Write(output, "Their schedules" + TextCells.Limit(outlines.Count, MostOutlines));
    }

    private static void AddSchedules(ReportedRun run, Page page)
    {
        List<int> drawn = run.Grid.Drawn;
        OrderedDictionary<string, Trace?[]> schedules = ReadSchedules(run);
        var figure = new Figure("schedules", "Optimised controls", run.Where(drawn));
        foreach (string control in page.First(schedules.Keys, MostDrawn, "optimised controls", "controls.parquet"))
            AddChart(run, figure, control, schedules[control]);

        for (int i = 0; i < drawn.Count; i++)
        {
            bool isOptimised = schedules.Values.Any(traces => traces[i] is not null);
            if (isOptimised) figure.Legend.Add(Overlay.KeyOf(run, drawn[i]));
        }

        if (figure.Charts.Count > 0) page.Add(figure);
    }

    /// <summary>Of each control, its schedule in each drawn scenario, or null where it is not optimised.</summary>
    private static OrderedDictionary<string, Trace?[]> ReadSchedules(ReportedRun run)
    {
        List<int> drawn = run.Grid.Drawn;
        var schedules = new OrderedDictionary<string, Trace?[]>();
        foreach (Entry entry in run.Entries("controls", drawn))
        {
            string control = entry.Text("control");
            if (!schedules.TryGetValue(control, out Trace?[]? traces))
                schedules[control] = traces = new Trace?[drawn.Count];
            Trace trace = traces[drawn.IndexOf(entry.Scenario)] ??= new(run.End, "value");
            trace.Add(entry);
        }

        return schedules;
    }

    private static void AddChart(ReportedRun run, Figure figure, string control, Trace?[] traces)
    {
        List<int> drawn = run.Grid.Drawn;
        var extent = new Extent().Add(0);
        foreach (Trace trace in traces.OfType<Trace>()) extent.Add(trace["value"]);
        var scale = Scale.Around(control, extent);
        var chart = new Chart(run.Described(control), run.TimeScale, scale);
        for (int i = 0; i < drawn.Count; i++)
        {
            if (traces[i] is not { } trace) continue;
            Pen pen = Overlay.PenOf(run, traces, i, "value", scale);
            bool isWidened = pen != run.PenOf(drawn[i]);
            if (isWidened) figure.Note = run.Where(drawn) + Overlay.Note;

            // Steps too fine to keep would only make the line look frayed.
            if (trace.IsThinned) chart.Line(trace.Times, trace["value"], pen);
            else chart.Steps(trace.Times, trace["value"], pen);
        }

        figure.Charts.Add(chart);
    }

    private static void AddSolves(ReportedRun run, Page page)
    {
        List<int> listed = run.Grid.Listed;
        List<Entry> solves = [.. run.Entries("optimizations", listed)];
        if (solves.Count == 0) return;
        page.Say(run.Where(listed) + AboutCost);
        string[] headings = [run.LabelHeading, "Status", "Method", "Cost", "Iterations", "Residual"];
        var table = new HtmlTable(3, headings) { Minor = "Iterations" };
        foreach (Entry solve in solves)
        {
            string status = solve.Text("status");
            table.Add(
                run.LabelCell(solve.Scenario, listed),
                status == SchedulePlanner.Converged ? "converged" : Html.Of($"<b class=\"absent\">{status}</b>"),
                solve.Text("method"),
                Wording.Number(solve["cost"], 7),
                Wording.Number(solve["iterations"], 10),
                Wording.Number(solve["residual"], 2));
        }

        page.Add(table);
    }

    /// <summary>A schedule in a few numbers.</summary>
    private sealed class Outline(double first)
    {
        private double last;
        private double sum;
        private int count;
        private double highest = double.NegativeInfinity;
        private double lastAtHighest;

        public string[] Cells =>
            [first.Show(3), (sum / count).Show(3), last.Show(3), highest.Show(3), $"t = {lastAtHighest.Show()}"];

        public void Add(double time, double value)
        {
            last = value;
            sum += value;
            count++;
            if (value >= highest) lastAtHighest = time;
            highest = Math.Max(highest, value);
        }
    }
}
