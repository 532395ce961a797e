using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Report.Pages;
using MalariaHpc.Report.Reading;
using MalariaHpc.Report.Summaries;

namespace MalariaHpc.Report.Views;

/// <summary>
/// The answer of a job without a sweep, in sentences. Only of a cost is it known that less is better, so no other
/// outcome names a winner.
/// </summary>
internal static class OutcomeVerdict
{
    private const int MostOutcomes = 4;
    private const int MostPolicies = 4;

    public static void Write(ReportedRun run, Page page)
    {
        List<IGrouping<string, Entry>> outcomes = [.. run.Outcomes.GroupBy(row => row.Text("outcome"))];
        var cost = run.HasCost ? outcomes.Find(outcome => outcome.Key == Outcome.CostName) : null;
        if (cost is not null && Cheapest(run, [.. cost]) is { } cheapest) page.Answer(cheapest);

        var answered = outcomes.Where(outcome => outcome != cost).Take(MostOutcomes).ToList();
        if (cost is not null) answered.Add(cost);
        foreach (var outcome in answered)
        {
            Html sentence = run.Grid.Policies.Count == 1 ? Level(run, outcome.First()) : Compared(run, [.. outcome]);
            page.Answer(Html.Of($"{Wording.Name(outcome.Key)}: {sentence}."));
        }
    }

    /// <summary>A row of statistics in words.</summary>
    public static Html Level(ReportedRun run, Entry row)
    {
        Html mean = run.RoundMean(row);
        if (row["count"] < 2 || row["min"] == row["max"]) return mean;
        Band band = new Spread(row).Widest;
        if (band.IsYesOrNo(row)) return Html.Of($"{mean} on average");
        string range = Wording.Range(row[band.Low], row[band.High], run.ErrorOf(row));
        return Html.Of($"{mean} on average; {band.Label}{(row.IsPartial ? " with a value" : "")} lie from {range}");
    }

    private static Html? Cheapest(ReportedRun run, List<Entry> costs)
    {
        if (costs.Count < 2 || costs.Count < run.Grid.Policies.Count || costs.Exists(cost => cost.IsPartial))
            return null;
        Ranking ranking = RankingOf(run, costs);
        int best = ranking.Lowest;
        List<int> rivals = ranking.Rivals();
        string lowest = $"the lowest {(run.HasSpread ? "mean " : "")}cost";
        if (!rivals.TrueForAll(rival => ranking.CanCompare(rival, best)))
            return $"These paths cannot tell which of the {costs.Count} policies has {lowest}.";

        Html winner = Html.Of($"Of the {costs.Count} policies, {Wording.Name(costs[best].Policy)} has {lowest}");
        if (rivals.Count == 0) return Html.Of($"{winner}.");
        var names = Html.List([.. rivals.Select(rival => Wording.Name(costs[rival].Policy))]);
        if (rivals.TrueForAll(rival => ranking.AreLevel(rival, best))) return Html.Of($"{winner}, level with {names}.");
        string cause = run.HasSpread ? "chance or numerical error" : "numerical error";
        return Html.Of($"{winner}, but its lead over {names} may be {cause}.");
    }

    private static Html Compared(ReportedRun run, List<Entry> rows)
    {
        Entry first = rows[0];
        string average = run.HasSpread && first["count"] > 0 ? " on average" : "";
        Html start = Html.Of($"{run.RoundMean(first)}{average} {Under(first)}");
        if (rows.Count <= MostPolicies)
        {
            List<Html> others = [.. rows.Skip(1).Select(row => Against(run, first, row))];
            return Html.Of($"{start}; {Html.List(others)}");
        }

        Entry? lowest = Entry.Best(rows, row => -row["mean"]);
        Entry? highest = Entry.Best(rows, row => row["mean"]);
        if (lowest is null || highest is null) return start;

        string among = rows.Count < run.Grid.Policies.Count ? $"of the first {rows.Count} policies, " : "";
        string lead = among + (run.HasSpread ? "means run " : "");
        bool areApart = lowest.IsPartial || highest.IsPartial
            ? run.ErrorOf(lowest).IsApartFrom(run.ErrorOf(highest))
            : RankingOf(run, rows).AreApart(rows.IndexOf(lowest), rows.IndexOf(highest));
        Html low = run.RoundMean(lowest), high = run.RoundMean(highest);
        return areApart
            ? Html.Of($"{lead}from {low} {Under(lowest)} to {high} {Under(highest)}")
            : Html.Of($"{lead}from {low} to {high}, with no clear order of the policies");
    }

    private static Html Against(ReportedRun run, Entry first, Entry row)
    {
        Html level = Html.Of($"{run.RoundMean(row)} {Under(row)}");

        // Means of different sets of paths cannot be compared.
        if (first.IsPartial || row.IsPartial) return level;
        KnownError change = DifferenceOf(run, row);
        if (change.IsDoubted && !change.IsClearOfZero)
            return Html.Of($"{level}, which these paths cannot compare with it");
        if (change is { Mean: 0, Margin: 0 }) return Html.Of($"the same {Under(row)}");
        if (!change.IsClearOfZero) return Html.Of($"no clear change {Under(row)}");

        // A share of the first mean needs that mean to be known too.
        KnownError baseline = run.ErrorOf(first);
        double share = Math.Abs(change.Mean / baseline.Mean);
        bool isRelative = baseline.Mean > 0 && baseline.IsClearOfZero && row["mean"] >= 0 && share < 10;
        if (!isRelative) return level;
        string percent = Wording.Percent(share, Math.Min(change.Digits(2), baseline.Digits(2)));
        return Html.Of($"{percent} {(change.Mean < 0 ? "lower" : "higher")} {Under(row)}");
    }

    private static Html Under(Entry row) => Html.Of($"under {Wording.Name(row.Policy)}");

    private static Ranking RankingOf(ReportedRun run, List<Entry> rows) =>
        new([.. rows.Skip(1).Select(row => DifferenceOf(run, row))]);

    private static KnownError DifferenceOf(ReportedRun run, Entry row)
    {
        string outcome = row.Text("outcome");
        IEnumerable<Entry> ofScenario = run.Comparisons.Where(other => other.Scenario == row.Scenario);
        return run.ErrorOfDifference(ofScenario.First(other => other.Text("outcome") == outcome));
    }
}
