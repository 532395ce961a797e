using MalariaHpc.Language.Text;
using MalariaHpc.Report.Pages;
using MalariaHpc.Report.Reading;
using MalariaHpc.Report.Summaries;

namespace MalariaHpc.Report.Views;

/// <summary>
/// The answer of a sweep: how far each outcome ranges over all its scenarios, and which policy is most often the
/// cheapest.
/// </summary>
internal static class SweepVerdict
{
    private const int MostOutcomes = 5;
    private const int MostPolicies = 4;

    public static void Write(ReportedRun run, Page page, List<string> outcomes)
    {
        int scenarios = ScenariosSearched(run);
        var extremes = outcomes.Take(MostOutcomes).ToDictionary(outcome => outcome, _ => new Extremes());
        foreach (Entry row in run.Entries("outcomes").TakeWhile(row => row.Scenario < scenarios))
            extremes.GetValueOrDefault(row.Text("outcome"))?.Add(row);

        if (scenarios < run.Record.Scenarios)
        {
            string all = run.Record.Scenarios.Counted("scenario");
            page.Answer($"These lines cover the first {scenarios.Show()} of the {all}.");
        }

        if (run.HasCost && run.Grid.Policies.Count > 1) page.Answer(Cheapest(run, scenarios));

        var named = extremes.Values.SelectMany(ends => new[] { ends.Lowest, ends.Highest }).OfType<Entry>();
        List<int> places = [.. named.Select(row => row.Scenario)];
        run.LoadSweptValues(places);
        run.LoadErrors(places);
        foreach (var (outcome, ends) in extremes)
            page.Answer(Html.Of($"{Wording.Name(outcome)}: {Sentence(run, ends)}"));
    }

    /// <summary>As many whole points as the bound on rows allows, and at least one.</summary>
    private static int ScenariosSearched(ReportedRun run)
    {
        int rowsPerScenario = run.Outcomes.Count(row => row.Scenario == run.Outcomes[0].Scenario);
        int policies = run.Grid.Policies.Count;
        int points = Math.Max(1, ResultReading.MostSearched / rowsPerScenario / policies);
        return Math.Min(run.Record.Scenarios, points * policies);
    }

    /// <summary>Counts the points at which each policy leads all others by more than the known error.</summary>
    private static Html Cheapest(ReportedRun run, int scenarios)
    {
        List<string> policies = run.Grid.Policies;
        int[] wins = new int[policies.Count];
        int points = scenarios / policies.Count;
        int withoutBias = 0;
        foreach (List<KnownError> differences in run.CostDifferences(scenarios))
        {
            var ranking = new Ranking(differences);
            if (ranking.Rivals().Count > 0) continue;
            wins[ranking.Lowest]++;
            if (differences.Exists(difference => difference.IsUnchecked)) withoutBias++;
        }

        string lowest = $"the lowest {(run.HasSpread ? "mean " : "")}cost";
        List<int> winners = [.. Enumerable.Range(0, wins.Length).Where(policy => wins[policy] > 0)];
        if (winners.Count == 0) return $"No policy clearly has {lowest} at any point of the sweep.";
        winners = [.. winners.OrderByDescending(policy => wins[policy]).Take(MostPolicies)];

        int most = wins[winners[0]];
        int open = points - wins.Sum();
        string all = points.Counted("point");
        string where = most == points ? "every point of the sweep" : $"{most.Show()} of the sweep's {all}";
        Html first = Html.Of($"{Wording.Name(policies[winners[0]])} has {lowest} at {where}");
        IEnumerable<Html> others = winners.Skip(1).Select(WinsOf);
        string undecided = open > 0 ? $" At {open.Counted("point")} no policy has a clear lead." : "";
        string caveat = withoutBias > 0 ? $" The step bias was not checked for {withoutBias.Show()} of the leads." : "";
        return Html.Of($"{Html.List([first, .. others])}.{undecided}{caveat}");

        Html WinsOf(int policy) => Html.Of($"{Wording.Name(policies[policy])} at {wins[policy].Show()}");
    }

    private static Html Sentence(ReportedRun run, Extremes ends)
    {
        if (ends is not { Lowest: { } lowest, Highest: { } highest }) return "no path of any scenario has a value.";
        string some = ends.Partial.Counted("scenario has", "scenarios have");
        Html partial = ends.Partial == 0
            ? Html.Empty
            : Html.Of($" <span class=\"absent\">{some} missing or failed paths.</span>");
        string everywhere = ends.Partial == 0 ? "in every scenario" : "wherever it has a value";
        if (lowest["mean"] == highest["mean"]) return Html.Of($"{run.RoundMean(lowest)} {everywhere}.{partial}");
        string lead = run.HasSpread ? "means run " : "";
        Html range = Html.Of($"{lead}from {run.RoundMean(lowest)} to {run.RoundMean(highest)}");
        return run.ErrorOf(lowest).IsApartFrom(run.ErrorOf(highest))
            ? Html.Of($"{range}.{partial} <small>Lowest: {At(lowest)}. Highest: {At(highest)}.</small>")
            : Html.Of($"{range}, with no clear order of the scenarios.{partial}");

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
}
