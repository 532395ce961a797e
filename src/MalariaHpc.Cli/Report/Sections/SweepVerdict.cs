using MalariaHpc.Cli.Report.Pages;
using MalariaHpc.Cli.Report.Reading;
using MalariaHpc.Input;
using MalariaHpc.Schemes;

namespace MalariaHpc.Cli.Report.Sections;

/// <summary>The answer of a sweep: how far each outcome ranges over all its scenarios, and which policy is most often the cheapest.</summary>
internal static class SweepVerdict
{
    private const int MostOutcomes = 5, MostPolicies = 4;

    public static void Write(RunView run, Page page, List<string> outcomes)
    {
        int perScenario = run.Outcomes.Count(row => row.Scenario == run.Outcomes[0].Scenario), policies = run.Grid.Policies.Count;
        int scenarios = Math.Min(run.Record.Scenarios, Math.Max(1, ResultReading.MostSearched / perScenario / policies) * policies);
        Dictionary<string, Extremes> extremes = outcomes.Take(MostOutcomes).ToDictionary(outcome => outcome, _ => new Extremes());
        var wins = new Wins(policies);
        bool comparesCosts = policies > 1 && run.Job.Table("outcomes")[Outcome.CostName] is null;
        foreach (Entry row in run.Entries("outcomes").TakeWhile(row => row.Scenario < scenarios))
        {
            string outcome = row.Text("outcome");
            extremes.GetValueOrDefault(outcome)?.Add(row);
            if (comparesCosts && outcome == Outcome.CostName) wins.Add(row);
        }

        if (scenarios < run.Record.Scenarios) page.Answer($"These lines cover the first {scenarios.Show()} of the {run.Record.Scenarios.Counted("scenario")}.");
        List<string> winners = [.. run.Grid.Policies.Where((_, policy) => wins.Counts[policy] > 0).OrderByDescending(WinsOf)];
        if (winners.Count > 0)
        {
            string where = WinsOf(winners[0]) == scenarios / policies
                ? "every point of the sweep"
                : $"{WinsOf(winners[0]).Show()} of the sweep's {(scenarios / policies).Counted("point")}";
            Html first = Html.Of($"{Wording.Name(winners[0])} has the lowest {(run.HasSpread ? "mean " : "")}cost at {where}");
            page.Answer(Html.Of(
                $"{Html.List([first, .. winners.Take(MostPolicies).Skip(1).Select(policy => Html.Of($"{Wording.Name(policy)} at {WinsOf(policy).Show()}"))])}."));
        }

        run.Load([.. extremes.Values.SelectMany(ends => new[] { ends.Lowest, ends.Highest }).OfType<Entry>().Select(row => row.Scenario)]);
        foreach (var (outcome, ends) in extremes) page.Answer(Html.Of($"{Wording.Name(outcome)}: {Sentence(run, ends)}"));

        int WinsOf(string policy) => wins.Counts[run.Grid.Policies.IndexOf(policy)];
    }

    private static Html Sentence(RunView run, Extremes ends)
    {
        if (ends is not { Lowest: { } lowest, Highest: { } highest }) return "no path of any scenario has a value.";
        Html partial = ends.Partial == 0
            ? Html.Empty
            : Html.Of($" <span class=\"absent\">{ends.Partial.Counted("scenario has", "scenarios have")} missing or failed paths.</span>");
        if (lowest["mean"] == highest["mean"]) return Html.Of($"{lowest.RoundMean} {(ends.Partial == 0 ? "in every scenario" : "wherever it has a value")}.{partial}");
        return Html.Of($"{(run.HasSpread ? "means run " : "")}from {lowest.RoundMean} to {highest.RoundMean}.{partial} <small>Lowest: {At(lowest)}. Highest: {At(highest)}.</small>");

        Html At(Entry row) => Html.Of($"<bdi>{Wording.Clipped(run.Label(row.Scenario), 300)}</bdi>");
    }

    private sealed class Extremes
    {
        private double low = double.PositiveInfinity, high = double.NegativeInfinity;

        public Entry? Lowest { get; private set; }

        public Entry? Highest { get; private set; }

        public int Partial { get; private set; }

        public void Add(Entry row)
        {
            double mean = row["mean"];
            if (mean < low) (low, Lowest) = (mean, row);
            if (mean > high) (high, Highest) = (mean, row);
            if (row.IsPartial) Partial++;
        }
    }

    /// <summary>Counts the points at which each policy has the lowest mean. A tie, or a point with failed paths, counts for none.</summary>
    private sealed class Wins(int policies)
    {
        private double least;
        private int leader;
        private bool isSpoilt;

        public int[] Counts { get; } = new int[policies];

        public void Add(Entry row)
        {
            int policy = row.Scenario % policies;
            if (policy == 0) (least, leader, isSpoilt) = (double.PositiveInfinity, -1, false);
            isSpoilt |= row.IsPartial;
            if (row["mean"] <= least) (least, leader) = (row["mean"], row["mean"] < least ? policy : -1);
            if (policy == policies - 1 && leader >= 0 && !isSpoilt) Counts[leader]++;
        }
    }
}
