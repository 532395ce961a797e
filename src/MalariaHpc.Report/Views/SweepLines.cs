using MalariaHpc.Report.Figures;
using MalariaHpc.Report.Reading;

namespace MalariaHpc.Report.Views;

/// <summary>Each outcome against one swept key, with a line for each policy.</summary>
internal static class SweepLines
{
    private const double BandOpacity = 0.15;
    private const int MostDots = 15;

    private const string AboutRings =
        "A ring marks a mean that leaves out missing or failed paths; where no path has a value, the line has a gap.";

    public static Figure Draw(ReportedRun run, Slice slice, List<string> outcomes, int policies, SweepData means)
    {
        string key = slice.Key.Key;
        string title = $"{(run.HasSpread ? "Mean outcomes" : "Outcomes")} against {key}";
        var figure = new Figure($"sweep-{key}", title, run.WhereHeld(slice.Key));
        var (points, values) = slice.Sorted(run);
        var across = Scale.Between(run.Described(key), values[0], values[^1], IsSpreadOverDecades(values));
        Band band = new Spread(run.Outcomes[0]).Widest;
        bool hasRings = false;
        foreach (string outcome in outcomes)
        {
            List<List<Entry?>> lines = [];
            for (int policy = 0; policy < policies; policy++) lines.Add(means.Along(points, policy, outcome));
            List<Entry> rows = [.. lines.SelectMany(line => line).OfType<Entry>()];
            bool hasBands = run.HasSpread && !rows.TrueForAll(band.IsYesOrNo);
            hasRings |= rows.Exists(row => row.IsPartial);

            var up = Scale.Around(run.Definition(outcome), ExtentOf(lines, band), logRatio: 100);
            var chart = new Chart(outcome, across, up);
            for (int policy = 0; policy < policies; policy++)
                AddLine(chart, values, lines[policy], hasBands ? band : null, Pen.Of(policy));
            figure.Charts.Add(chart);
        }

        if (hasRings) figure.Note += AboutRings;
        AddLegend(run, figure, policies, band);
        return figure;
    }

    /// <summary>Whether sorted values span two decades, with half of them crowded at the low end.</summary>
    private static bool IsSpreadOverDecades(double[] values) =>
        values[0] > 0 && values[^1] >= 100 * values[0] && values[values.Length / 2] < values[^1] / 4;

    private static Extent ExtentOf(List<List<Entry?>> lines, Band band)
    {
        var extent = new Extent();
        foreach (List<Entry?> line in lines)
        {
            extent.AddMain(Entry.Column(line, "mean"));
            extent.Add(Entry.Column(line, band.Low)).Add(Entry.Column(line, band.High));
        }

        return extent;
    }

    private static void AddLine(Chart chart, double[] values, List<Entry?> line, Band? band, Pen pen)
    {
        if (band is not null)
            chart.Band(values, Entry.Column(line, band.Low), Entry.Column(line, band.High), pen.Faded(BandOpacity));
        double[] means = Entry.Column(line, "mean");
        chart.Line(values, means, pen);
        if (values.Length <= MostDots) chart.Dots(values, means, pen, radius: 2.5);

        List<Entry?> partial = [.. line.Select(row => row is { IsPartial: true } ? row : null)];
        if (partial.TrueForAll(row => row is null)) return;
        chart.Dots(values, Entry.Column(partial, "mean"), Pen.Paper, radius: values.Length <= 30 ? 3.5 : 2, rim: pen);
    }

    private static void AddLegend(ReportedRun run, Figure figure, int policies, Band band)
    {
        if (policies > 1)
        {
            for (int policy = 0; policy < policies; policy++)
                figure.Legend.Add(new(run.Grid.Policies[policy], Mark.Line, Pen.Of(policy)));
        }

        Pen bandPen = policies > 1 ? Pen.Muted : Pen.Of(0);
        if (run.HasSpread) figure.Legend.Add(new(band.Label, Mark.Area, bandPen.Faded(BandOpacity)));
    }
}
