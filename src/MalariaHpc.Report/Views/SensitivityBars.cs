using MalariaHpc.Report.Figures;
using MalariaHpc.Report.Pages;
using MalariaHpc.Report.Reading;

namespace MalariaHpc.Report.Views;

/// <summary>The figure of one method of sensitivity analysis: bars for its one or two kinds of index.</summary>
/// <param name="name">Begins the names of its files.</param>
/// <param name="title">Begins the titles of its figures.</param>
/// <param name="axis">What an index measures.</param>
/// <param name="least">The least value that an index can truly have.</param>
/// <param name="indices">As sensitivity.parquet names them. The first ranks the inputs.</param>
internal sealed class SensitivityBars(string name, string title, string axis, double least, string[] indices)
{
    public const int MostInputs = 15;

    private const double FirstOpacity = 0.85;
    private const double SecondOpacity = 0.35;

    /// <summary>How far the bars of one input reach to either side of its place.</summary>
    private const double Reach = 0.36;

    public static SensitivityBars Sobol { get; } =
        new("sobol", "Sobol indices", "share of variance", least: 0, ["total", "first"]);

    public static SensitivityBars Prcc { get; } =
        new("prcc", "Partial rank correlations", "partial rank correlation", least: -1, ["prcc"]);

    private static Pen IntervalPen => Pen.Ink with { Width = 1.5 };

    /// <summary>Whether a row holds the index by which this method ranks the inputs.</summary>
    public bool IsRanking(Entry row) => row.Text("index") == indices[0];

    public void Write(ReportedRun run, Page page, IGrouping<string, Entry> outcome, string note)
    {
        var figure = new Figure($"{name}-{outcome.Key}", $"{title} of {outcome.Key}", note);
        List<Entry> rows = [.. outcome.Where(row => indices.Contains(row.Text("index")))];
        if (rows.TrueForAll(row => double.IsNaN(row["estimate"])))
        {
            const string Cause = "as happens when an outcome does not vary or some paths have no value";
            page.Say($"{Wording.Clipped(figure.Title, 300)}: there are none, {Cause}.");
            return;
        }

        IEnumerable<Entry> ranked = rows.Where(IsRanking).OrderByDescending(row => Math.Abs(row["estimate"]));
        List<string> inputs = [.. ranked.Select(row => row.Text("input")).Distinct().Take(MostInputs)];
        Scale scale = ScaleOf(rows);
        foreach (var policy in rows.GroupBy(row => row.Policy)) figure.Charts.Add(ChartOf(run, policy, inputs, scale));

        if (indices.Length > 1)
        {
            Pen pen = run.Grid.Policies.Count > 1 ? Pen.Muted : Pen.Of(0);
            figure.Legend.Add(new("total", Mark.Area, pen.Faded(FirstOpacity)));
            figure.Legend.Add(new("first-order", Mark.Area, pen.Faded(SecondOpacity)));
        }

        figure.Legend.Add(new("95% interval", Mark.Line, IntervalPen));
        page.Add(figure);
    }

    /// <summary>Holds every estimate, and the intervals down to −1.</summary>
    private Scale ScaleOf(List<Entry> rows)
    {
        Extent extent = new Extent().Add(least, 1).Add(Entry.Column(rows, "estimate"));
        double lowestEstimate = extent.Low;
        double lowestEnd = extent.Add(Entry.Column(rows, "low")).Low;
        double highestEnd = extent.Add(Entry.Column(rows, "high")).High;
        return Scale.Between(axis, Math.Min(lowestEstimate, Math.Max(-1, lowestEnd)), highestEnd);
    }

    private Chart ChartOf(ReportedRun run, IGrouping<string, Entry> policy, List<string> inputs, Scale scale)
    {
        string heading = run.Grid.Policies.Count > 1 ? policy.Key : "";
        var chart = new Chart(heading, scale, Scale.Named("", inputs)) { RowHeight = 14 + (12 * indices.Length) };
        double halfBar = Reach / indices.Length;
        foreach (Entry row in policy)
        {
            int input = inputs.IndexOf(row.Text("input"));
            if (input < 0) continue;
            int kind = Array.IndexOf(indices, row.Text("index"));
            double place = input - Reach + (((2 * kind) + 1) * halfBar);
            Pen pen = Pen.Of(run.Grid.PolicyOf(row.Scenario)).Faded(kind == 0 ? FirstOpacity : SecondOpacity);
            chart.Box(0, row["estimate"], place - halfBar, place + halfBar, pen);
            chart.Line([row["low"], row["high"]], [place, place], IntervalPen);
        }

        chart.Rule(0);
        return chart;
    }
}
