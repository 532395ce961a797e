using MalariaHpc.Engine.Results;
using MalariaHpc.Language.Text;
using MalariaHpc.Studies.Control;

namespace MalariaHpc.Report.Summaries;

/// <summary>How each optimisation ended, and the outline of its schedule.</summary>
internal static class OptimizationSummary
{
    private const int MostSchedules = 24;

    public static void Write(SummaryView view, TextWriter output)
    {
        var plans = new TextTable(3, "scenario", "status", "method", "cost", "iterations", "residual");
        foreach (Row row in view.Read("optimizations"))
        {
            string status = row.Text("status") == SchedulePlanner.Converged ? "converged" : "NOT CONVERGED";
            plans.Add(view.Label(row.Scenario), status, row.Text("method"),
                SummaryView.Number(row["cost"], 9), ((long)row["iterations"]).Show(), SummaryView.Number(row["residual"], 2));
        }

        if (plans.IsEmpty) return;
        plans.Write(output, "Optimised plans");

        var outlines = new OrderedDictionary<(int Scenario, string Control), Outline>();
        foreach (Row row in view.Read("controls"))
        {
            var key = (row.Scenario, row.Text("control"));
            outlines[key] = outlines.GetValueOrDefault(key, new(row["value"])).With(row["time"], row["value"]);
        }

        var schedules = new TextTable(2, "scenario", "control", "first", "mean", "last", "highest", "last at highest");
        foreach (var ((scenario, control), o) in outlines.Take(MostSchedules))
            schedules.Add(view.Label(scenario), control, o.First.Show(3), (o.Sum / o.Count).Show(3), o.Last.Show(3), o.Highest.Show(3), $"t = {o.HighestAt.Show()}");
        schedules.Write(output, $"Their schedules{(outlines.Count > MostSchedules ? $" (the first {MostSchedules})" : "")}");
    }

    private readonly record struct Outline(double First, double Last = 0, double Sum = 0, int Count = 0, double Highest = double.NegativeInfinity, double HighestAt = 0)
    {
        public Outline With(double time, double value) => new(First, value, Sum + value, Count + 1, Math.Max(Highest, value), value >= Highest ? time : HighestAt);
    }
}
