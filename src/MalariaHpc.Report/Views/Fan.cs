using MalariaHpc.Report.Figures;
using MalariaHpc.Report.Reading;

namespace MalariaHpc.Report.Views;

/// <summary>One variable in one scenario: its centre, its bands of quantiles and a few single paths.</summary>
internal sealed record Fan(Chart Chart, Scale Scale, Trace Trace, List<Trace> Paths, Pen Pen)
{
    /// <summary>Of each band. They overlap, so the inner one is darker.</summary>
    public const double Opacity = 0.2;

    public static Pen PathPen { get; } = Pen.Ink.Faded(0.45) with { Width = 0.6 };

    /// <summary>Whether the mean lies visibly off the median, so that the median alone would mislead.</summary>
    public bool IsSkewed => Trace.Entries.Exists(entry => Math.Abs(Distance(entry, "q50", "mean")) > 0.04);

    public static Pen MeanPen(Pen pen) => pen with { Width = 1.5, Dashes = [5, 4] };

    /// <summary>Whether a band shows beside the line for less than a quarter of the course.</summary>
    public bool IsThin(Band band)
    {
        int visible = Trace.Entries.Count(entry => Distance(entry, band.Low, band.High) > 0.015);
        return 4 * visible < Trace.Entries.Count;
    }

    public Chart Draw(Spread spread, bool showsMean)
    {
        double[] times = Trace.Times;
        foreach (Band band in spread.Bands) Chart.Band(times, Trace[band.Low], Trace[band.High], Pen.Faded(Opacity));
        foreach (Trace path in Paths) Chart.Line(path.Times, path["value"], PathPen);
        if (showsMean) Chart.Line(times, Trace["mean"], MeanPen(Pen));
        Chart.Line(times, Trace[spread.Centre], Pen);
        return Chart;
    }

    /// <summary>From one column up to another, as a share of the axis.</summary>
    private double Distance(Entry entry, string from, string to) =>
        Scale.ShareOf(entry[to]) - Scale.ShareOf(entry[from]);
}
