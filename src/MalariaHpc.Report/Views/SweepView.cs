using MalariaHpc.Language.Text;
using MalariaHpc.Report.Figures;
using MalariaHpc.Report.Pages;
using MalariaHpc.Report.Reading;
using MalariaHpc.Report.Views;

[assembly: View<SweepView>]

namespace MalariaHpc.Report.Views;

/// <summary>Outcomes against the swept keys: lines for each key, and heat maps for the first two.</summary>
internal sealed class SweepView : IView
{
    private const int MostOutcomes = 6;
    private const int MostKeys = 4;
    private const int MostValues = 100;

    public int PlaceOnPage => 30;

    public void WriteSection(ReportedRun run, Page page)
    {
        if (run.Grid.Keys.Count == 0) return;
        if (run.Outcomes.Count == 0)
        {
            page.Omit("Charts against the swept keys, which need the job to name [outcomes].");
            return;
        }

        IEnumerable<string> names = run.Outcomes.Select(row => row.Text("outcome")).Distinct();
        var outcomes = page.First(names, MostOutcomes, "outcomes, from the charts of the sweep", "outcomes.parquet");
        SweepVerdict.Write(run, page, outcomes);

        IEnumerable<SweptKey> varied = run.Grid.Keys.Where(key => key.Count > 1);
        List<SweptKey> keys = page.First(varied, MostKeys, "swept keys, from the charts", "scenarios.parquet");
        if (keys.Count > 0) AddFigures(run, page, keys, outcomes);
    }

    private static void AddFigures(ReportedRun run, Page page, List<SweptKey> keys, List<string> outcomes)
    {
        int allPolicies = run.Grid.Policies.Count;
        int policies = Math.Min(Pen.Colours, allPolicies);
        if (policies < allPolicies)
        {
            string shown = $"the first {policies} of the {allPolicies.Show()} policies";
            page.Omit($"All but {shown}, from the charts of the sweep.");
        }

        List<Slice> slices = [.. keys.Select(key => new Slice(key, MostValues))];
        SweepMaps? maps = keys.Count > 1 ? new(run, keys[0], keys[1], policies, outcomes.Count) : null;
        List<int> points = [.. slices.SelectMany(slice => slice.From(run.Grid.Middle)), .. maps?.Points ?? []];
        run.LoadSweptValues(points);
        var means = new SweepData(run, outcomes, points, policies);

        page.Begin("sweep", "The sweep");
        page.Say(Size(run));
        foreach (Slice slice in slices)
        {
            if (slice.IsThinned)
            {
                string all = $"{slice.Key.Count.Show()} of {slice.Key.Key}";
                page.Omit($"From the lines of the sweep, all but {slice.Count} evenly spaced values of the {all}.");
            }

            page.Add(SweepLines.Draw(run, slice, outcomes, policies, means));
        }

        maps?.Write(page, outcomes, means);
    }

    private static string Size(ReportedRun run)
    {
        List<string> factors = [.. run.Grid.Keys.Select(key => $"{key.Count.Counted("value")} of {key.Key}")];
        if (run.Grid.Policies.Count > 1) factors.Add($"{run.Grid.Policies.Count.Show()} policies");
        return $"{run.Record.Scenarios.Counted("scenario")}: {string.Join(" × ", factors)}.";
    }
}
