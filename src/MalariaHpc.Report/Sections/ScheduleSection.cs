using MalariaHpc.Report.Figures;
using MalariaHpc.Report.Pages;
using MalariaHpc.Report.Reading;
using MalariaHpc.Studies.Control;

namespace MalariaHpc.Report.Sections;

/// <summary>The optimised schedules, and whether their solver converged.</summary>
internal static class ScheduleSection
{
    private const int MostControls = 9;

    public static void Write(RunView run, Page page)
    {
        if (!run.Folder.Has("controls")) return;
        page.Begin("schedules", "Optimal schedules");
        List<int> drawn = run.Grid.Drawn;
        var controls = new OrderedDictionary<string, Trace?[]>();
        foreach (Entry entry in run.Entries("controls", drawn))
        {
            if (!controls.TryGetValue(entry.Text("control"), out Trace?[]? traces)) controls[entry.Text("control")] = traces = new Trace?[drawn.Count];
            (traces[drawn.IndexOf(entry.Scenario)] ??= new(run.End, "value")).Add(entry);
        }

        var figure = new Figure("schedules", "Optimised controls", run.Where(drawn));
        foreach (string control in page.First(controls.Keys, MostControls, "optimised controls", "controls.parquet"))
        {
            var extent = new Extent().Add(0);
            foreach (Trace trace in controls[control].OfType<Trace>()) extent.Add(trace["value"]);
            var scale = Scale.Around(control, extent);
            var chart = new Chart(run.Described(control), run.TimeScale, scale);
            for (int i = 0; i < drawn.Count; i++)
            {
                if (controls[control][i] is not { } trace) continue;
                Pen pen = Overlay.PenOf(run, controls[control], i, "value", scale);
                if (pen != run.PenOf(drawn[i])) figure.Note = run.Where(drawn) + Overlay.Note;

                // Steps too fine to keep would only make the line look frayed.
                if (trace.IsThinned) chart.Line(trace.Times, trace["value"], pen);
                else chart.Steps(trace.Times, trace["value"], pen);
            }

            figure.Charts.Add(chart);
        }

        IEnumerable<int> optimised = drawn.Where((_, i) => controls.Values.Any(traces => traces[i] is not null));
        figure.Legend.AddRange(optimised.Select(scenario => new Key(run.Label(scenario, drawn), Mark.Line, run.PenOf(scenario))));
        if (figure.Charts.Count > 0) page.Add(figure);
        if (drawn.Count < run.Record.Scenarios) page.Omit("The schedules of the scenarios that are not drawn: see controls.parquet.");

        List<Entry> solves = [.. run.Entries("optimizations", run.Grid.Listed)];
        if (solves.Count == 0) return;
        page.Say($"{run.Where(run.Grid.Listed)}The cost here is the one that the solver minimised, which for a deterministic plan leaves out noise and draws. "
            + "Compare policies by their outcomes, for which each schedule was run afterwards.");
        var table = new HtmlTable(3, run.Grid.IsOnePoint(run.Grid.Listed) ? "Policy" : "Scenario", "Status", "Method", "Cost", "Iterations",
            "Residual")
        { Minor = "Iterations" };
        foreach (Entry solve in solves)
        {
            Html status = solve.Text("status") == SchedulePlanner.Converged ? "converged" : Html.Of($"<b class=\"absent\">{solve.Text("status")}</b>");
            table.Add(
                Wording.Clipped(run.Label(solve.Scenario, run.Grid.Listed), 200), status, solve.Text("method"),
                Wording.Number(solve["cost"], 7), Wording.Number(solve["iterations"], 10), Wording.Number(solve["residual"], 2));
        }

        page.Add(table);
    }
}
