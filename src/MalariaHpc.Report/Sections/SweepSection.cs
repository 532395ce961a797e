using MalariaHpc.Language.Text;
using MalariaHpc.Report.Figures;
using MalariaHpc.Report.Pages;
using MalariaHpc.Report.Reading;

namespace MalariaHpc.Report.Sections;

/// <summary>Outcomes against the swept keys: lines for each key, and heat maps for the first two.</summary>
internal static class SweepSection
{
    private const int MostOutcomes = 6, MostKeys = 4, MostValues = 100;

    public static void Write(RunView run, Page page)
    {
        if (run.Grid.Keys.Count == 0) return;
        if (run.Outcomes.Count == 0)
        {
            page.Omit("Charts against the swept keys, which need the job to name [outcomes].");
            return;
        }

        List<string> outcomes =
            page.First(run.Outcomes.Select(row => row.Text("outcome")).Distinct(), MostOutcomes, "outcomes, from the charts of the sweep", "outcomes.parquet");
        SweepVerdict.Write(run, page, outcomes);
        List<SweptKey> keys = page.First(run.Grid.Keys.Where(key => key.Count > 1), MostKeys, "swept keys, from the charts", "scenarios.parquet");
        if (keys.Count == 0) return;
        List<int> middles = run.Grid.AtMiddle(Pen.Colours);
        if (middles.Count < run.Grid.Policies.Count)
            page.Omit($"All but the first {middles.Count} of the {run.Grid.Policies.Count.Show()} policies, from the charts of the sweep.");

        List<Slice> slices = [.. keys.Select(key => new Slice(key, MostValues))];
        HeatMaps? maps = keys.Count > 1 ? new(run, keys[0], keys[1], middles, outcomes.Count) : null;
        List<int> points = [.. slices.SelectMany(slice => slice.From(run.Grid.Middle)), .. maps?.Points ?? []];
        run.Load(points);
        var means = new SweepData(run, outcomes, points, middles.Count);

        page.Begin("sweep", "The sweep");
        page.Say($"{run.Record.Scenarios.Counted("scenario")}: {string.Join(" × ", run.Grid.Keys.Select(key => $"{key.Count.Counted("value")} of {key.Key}"))}"
            + (run.Grid.Policies.Count > 1 ? $" × {run.Grid.Policies.Count.Show()} policies." : "."));
        foreach (Slice slice in slices)
        {
            if (slice.Count < slice.Key.Count)
                page.Omit($"From the lines of the sweep, all but {slice.Count} evenly spaced values of the {slice.Key.Count.Show()} of {slice.Key.Key}.");
            page.Add(Lines(run, slice, outcomes, middles.Count, means));
        }

        maps?.Write(page, outcomes, means);
    }

    /// <summary>A sentence that gives the values of the keys that a chart does not vary.</summary>
    public static string Held(RunView run, params SweptKey[] varied) =>
        run.Grid.Keys.Count > varied.Length ? $"At {run.Point(run.Grid.Middle, run.Grid.Keys.Where(key => !varied.Contains(key)))}. " : "";

    private static Figure Lines(RunView run, Slice slice, List<string> outcomes, int policies, SweepData means)
    {
        var (points, values) = slice.Sorted(run);
        bool isLog = values[0] > 0 && values[^1] >= 100 * values[0] && values[values.Length / 2] < values[^1] / 4;
        var across = Scale.Between(run.Described(slice.Key.Key), values[0], values[^1], isLog);
        var spread = new Spread(run.Outcomes[0]);
        Band band = spread.Bands[0];
        List<Chart> charts = [];
        bool isPartial = false;
        foreach (string outcome in outcomes)
        {
            List<List<Entry?>> lines = [];
            var extent = new Extent();
            for (int policy = 0; policy < policies; policy++)
            {
                lines.Add([]);
                foreach (int point in points) lines[^1].Add(means.Find(point + policy, outcome));
                extent.AddMain(Entry.Column(lines[^1], "mean")).Add(Entry.Column(lines[^1], band.Low)).Add(Entry.Column(lines[^1], band.High));
            }

            bool hasBands = run.HasSpread && !lines.TrueForAll(line => line.TrueForAll(row => row is null || band.IsYesOrNo(row)));
            var chart = new Chart(outcome, across, Scale.Around(run.Definition(outcome), extent, logRatio: 100));
            for (int policy = 0; policy < policies; policy++)
            {
                List<Entry?> line = lines[policy];
                if (hasBands) chart.Band(values, Entry.Column(line, band.Low), Entry.Column(line, band.High), Pen.Of(policy).Faded(0.15));
                chart.Line(values, Entry.Column(line, "mean"), Pen.Of(policy));
                if (values.Length <= 15) chart.Dots(values, Entry.Column(line, "mean"), Pen.Of(policy), 2.5);
                if (!line.Exists(row => row is { IsPartial: true })) continue;
                double[] partial = Entry.Column([.. line.Select(row => row is { IsPartial: true } ? row : null)], "mean");
                chart.Dots(values, partial, Pen.Paper, values.Length <= 30 ? 3.5 : 2, Pen.Of(policy));
                isPartial = true;
            }

            charts.Add(chart);
        }

        string rings = isPartial ? "A ring marks a mean that leaves out missing or failed paths; where no path has a value, the line has a gap." : "";
        var figure = new Figure($"sweep-{slice.Key.Key}", $"{(run.HasSpread ? "Mean outcomes" : "Outcomes")} against {slice.Key.Key}", Held(run, slice.Key) + rings);
        figure.Charts.AddRange(charts);
        for (int policy = 0; policy < policies && policies > 1; policy++) figure.Legend.Add(new(run.Grid.Policies[policy], Mark.Line, Pen.Of(policy)));
        if (run.HasSpread) figure.Legend.Add(new(band.Label, Mark.Area, (policies > 1 ? Pen.Muted : Pen.Of(0)).Faded(0.15)));
        return figure;
    }
}
