using MalariaHpc.Cli.Report.Pages;
using MalariaHpc.Cli.Report.Reading;
using MalariaHpc.Cli.Summary;
using MalariaHpc.Schemes;

namespace MalariaHpc.Cli.Report.Sections;

/// <summary>The answer of a job without a sweep, in sentences. Only of a cost is it known that less is better, so no other outcome names a winner.</summary>
internal static class Verdict
{
    private const int MostOutcomes = 4, MostPolicies = 4;

    public static void Write(RunView run, Page page)
    {
        List<IGrouping<string, Entry>> outcomes = [.. run.Outcomes.GroupBy(row => row.Text("outcome"))];
        IGrouping<string, Entry>? cost = run.Job.Table("outcomes")[Outcome.CostName] is null ? outcomes.Find(outcome => outcome.Key == Outcome.CostName) : null;
        if (cost is not null && Cheapest(run, [.. cost]) is { } cheapest) page.Answer(cheapest);
        foreach (var outcome in outcomes.Where(outcome => outcome != cost).Take(MostOutcomes).Concat(cost is null ? [] : [cost]))
            page.Answer(Html.Of($"{Wording.Name(outcome.Key)}: {(run.Grid.Policies.Count == 1 ? Level(outcome.First()) : Compared(run, [.. outcome]))}."));
    }

    /// <summary>A row of statistics in words.</summary>
    public static Html Level(Entry row)
    {
        if (row["count"] < 2 || row["min"] == row["max"]) return row.RoundMean;
        Band band = new Spread(row).Bands[0];
        if (band.IsYesOrNo(row)) return Html.Of($"{row.RoundMean} on average");
        return Html.Of($"{row.RoundMean} on average; {band.Label}{(row.IsPartial ? " with a value" : "")} lie from {Wording.Range(row[band.Low], row[band.High])}");
    }

    private static Html? Cheapest(RunView run, List<Entry> costs)
    {
        if (costs.Count < 2 || costs.Count < run.Grid.Policies.Count || costs.Exists(cost => cost.IsPartial) || Entry.Best(costs, cost => -cost["mean"]) is not { } best) return null;

        // The error of a difference between two policies is at most the sum of the errors of their differences from the first.
        List<Html> close = [.. costs.Where(cost => cost != best && cost["mean"] - best["mean"] <= Margin(run, cost) + Margin(run, best))
            .Select(cost => Wording.Name(cost.Policy))];
        Html doubt = close.Count == 0 ? Html.Empty
            : run.HasSpread ? Html.Of($", but its lead over {Html.List(close)} may be chance")
            : Html.Of($", level with {Html.List(close)}");
        return Html.Of($"Of the {costs.Count} policies, {Wording.Name(best.Policy)} has the lowest {(run.HasSpread ? "mean " : "")}cost{doubt}.");
    }

    private static Html Compared(RunView run, List<Entry> rows)
    {
        Entry first = rows[0];
        Html start = Html.Of($"{first.RoundMean}{(run.HasSpread && first["count"] > 0 ? " on average" : "")} under {Wording.Name(first.Policy)}");
        if (rows.Count <= MostPolicies) return Html.Of($"{start}; {Html.List([.. rows.Skip(1).Select(row => Against(run, first, row))])}");
        if (Entry.Best(rows, row => -row["mean"]) is not { } lowest || Entry.Best(rows, row => row["mean"]) is not { } highest) return start;
        string among = rows.Count < run.Grid.Policies.Count ? $"of the first {rows.Count} policies, " : "";
        return Html.Of($"{among}{(run.HasSpread ? "means run " : "")}from {lowest.RoundMean} under {Wording.Name(lowest.Policy)} to {highest.RoundMean} under {Wording.Name(highest.Policy)}");
    }

    private static Html Against(RunView run, Entry first, Entry row)
    {
        Html under = Html.Of($"under {Wording.Name(row.Policy)}");

        // Means of different sets of paths cannot be compared.
        if (first.IsPartial || row.IsPartial) return Html.Of($"{row.RoundMean} {under}");
        double change = row["mean"] - first["mean"], share = Math.Abs(change / first["mean"]);
        if (change == 0) return Html.Of($"the same {under}");
        if (Math.Abs(change) <= Margin(run, row)) return Html.Of($"no clear change {under}");
        bool isRelative = first["mean"] > 0 && row["mean"] >= 0 && share < 10;
        return isRelative ? Html.Of($"{Wording.Percent(share, 2)} {(change < 0 ? "lower" : "higher")} {under}") : Html.Of($"{row.RoundMean} {under}");
    }

    /// <summary>Half the 95% interval of an outcome's difference from the first policy.</summary>
    private static double Margin(RunView run, Entry row) =>
        run.HasSpread && run.Comparisons.Find(other => other.Scenario == row.Scenario && other.Text("outcome") == row.Text("outcome")) is { } difference
            ? ComparisonSummary.Margin(difference.Row)
            : 0;
}
