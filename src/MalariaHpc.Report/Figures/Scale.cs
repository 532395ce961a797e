using MalariaHpc.Report.Pages;
using OxyPlot;
using OxyPlot.Axes;

namespace MalariaHpc.Report.Figures;

/// <summary>An axis: its name, its range, and where a value lies on it. Charts that share one can be compared by eye.</summary>
internal sealed class Scale
{
    /// <summary>A logarithmic axis ends this many decades below its top.</summary>
    private const int MostDecades = 12;

    /// <summary>Beyond these sizes the arithmetic of an axis would overflow.</summary>
    private const double Largest = 1e300, Smallest = 1e-290;

    private readonly IReadOnlyList<string>? names;

    /// <summary>The step that the ends were rounded to, if they were.</summary>
    private double? roundStep;

    private Scale(string title, double low, double high, bool isLog = false, IReadOnlyList<string>? names = null) =>
        (Title, Low, High, IsLog, this.names) = (title, low, high, isLog, names);

    public string Title { get; }

    /// <summary>The ends, as places: logarithms if <see cref="IsLog"/>.</summary>
    public double Low { get; }

    /// <inheritdoc cref="Low"/>
    public double High { get; }

    public bool IsLog { get; }

    /// <summary>From one value to another, exactly.</summary>
    public static Scale Between(string title, double low, double high, bool isLog = false)
    {
        if (isLog) return new(title, Math.Max(Math.Log10(low), Math.Log10(high) - MostDecades), Math.Log10(high), isLog);
        (low, high) = low <= high ? (Math.Clamp(low, -Largest, Largest), Math.Clamp(high, -Largest, Largest)) : (0, 1);
        double size = Math.Max(Math.Abs(low), Math.Abs(high));
        return size < Smallest ? new(title, 0, 1) : high - low < 1e-7 * size ? new(title, low - (0.1 * size), high + (0.1 * size)) : new(title, low, high);
    }

    /// <summary>Places 0, 1, 2 and so on, each with a name.</summary>
    public static Scale Named(string title, IReadOnlyList<string> names) => new(title, -0.5, names.Count - 0.5, names: names);

    /// <summary>Round ends that hold all the values, with zero if it is near, and logarithmic if a linear axis would flatten the main values.</summary>
    public static Scale Around(string title, Extent extent, double logRatio = 1000)
    {
        if (extent.Spans(logRatio)) return Decades(title, extent.LeastPositive, extent.High);
        Scale exact = Between(
            title, extent.Low > 0 && extent.Low < extent.High / 2 ? 0 : extent.Low, extent.High < 0 && extent.High > extent.Low / 2 ? 0 : extent.High);
        double step = exact.StepFor(5), low = Math.Floor((exact.Low / step) + 1e-9) * step;

        // A dip just below zero does not earn a whole step of empty axis.
        return new(title, exact.Low < 0 && exact.Low > -step / 4 ? -step / 4 : low, Math.Ceiling((exact.High / step) - 1e-9) * step) { roundStep = step };
    }

    public static Scale Decades(string title, double low, double high)
    {
        double top = Math.Ceiling(Math.Log10(Math.Min(high, Largest)));
        return new(title, Math.Clamp(Math.Floor(Math.Log10(low)), top - MostDecades, top - 1), top, isLog: true);
    }

    /// <summary>What lies beyond an end, as zero does on a logarithmic axis, is put on that end. NaN stays NaN.</summary>
    public double Place(double value) => Math.Clamp(IsLog ? Math.Log10(Math.Max(value, 0)) : value, Low, High);

    public double ValueAt(double share) => Low + (share * (High - Low)) is var place && IsLog ? Math.Pow(10, place) : place;

    public double ShareOf(double value) => (Place(value) - Low) / (High - Low);

    /// <param name="position">The side of the chart.</param>
    /// <param name="length">About how long the axis will be, in pixels.</param>
    /// <param name="hasGrid">Whether each tick has a line across the chart.</param>
    public Axis ToAxis(AxisPosition position, double length, bool hasGrid)
    {
        bool isUpright = position == AxisPosition.Left;
        double room = length / (isUpright ? 15 : WidestLabel() + (names is null ? 12 : 7));
        double step = roundStep is { } round && (High - Low) / round <= room ? round : StepFor(names is null ? Math.Min(6, room) : room);
        string suffix = IsLog ? " (log scale)" : "";
        return new LinearAxis
        {
            Position = position,
            Minimum = Low,
            Maximum = High,
            MajorStep = step,
            MinorStep = step,
            MinorTickSize = 0,
            MajorTickSize = isUpright ? 0 : 4,
            LabelFormatter = place => Label(place, step),
            Title = Title.Length == 0 ? null : Canvas.Fitted(Title, length + 30 - Canvas.WidthOf(suffix)) + suffix,
            AxisTickToLabelDistance = isUpright ? 7 : 4,
            AxisTitleDistance = isUpright ? 9 : 6,
            TextColor = Pen.Muted.Colour,
            TitleColor = Pen.Muted.Colour,
            TicklineColor = Pen.Muted.Colour,
            AxislineColor = Pen.Muted.Colour,
            AxislineStyle = isUpright ? LineStyle.None : LineStyle.Solid,
            MajorGridlineColor = Pen.Grid.Colour,
            MajorGridlineStyle = hasGrid && names is null ? LineStyle.Solid : LineStyle.None,
        };
    }

    /// <summary>1, 2 or 5 times a power of ten, or a whole number of names or decades.</summary>
    private double StepFor(double ticks)
    {
        double rough = (High - Low) / Math.Max(names is null ? 2 : 1, ticks);
        if (IsLog || names is not null) return Math.Ceiling(rough - 1e-9);
        double power = Math.Pow(10, Math.Floor(Math.Log10(rough))), multiple = rough / power;
        return power * (multiple < 1.15 ? 1 : multiple < 2.6 ? 2 : multiple < 6 ? 5 : 10);
    }

    private double WidestLabel()
    {
        double widest = 0, step = names is null ? StepFor(5) : 1;
        for (double tick = Math.Ceiling(Low / step); tick * step <= High; tick++) widest = Math.Max(widest, Canvas.WidthOf(Label(tick * step, step)));
        return widest;
    }

    private string Label(double place, double step)
    {
        if (names is not null) return (int)Math.Round(place) is >= 0 and var index && index < names.Count ? Canvas.Fitted(names[index], 125) : "";
        double value = IsLog ? Math.Pow(10, Math.Round(place)) : Math.Round(place / step) * step;
        double size = IsLog ? value : Math.Max(Math.Abs(Low), Math.Abs(High));
        return value == 0 ? "0" : size switch
        {
            >= 1e12 => Wording.Number(value, 9),
            >= 1e9 => Wording.Number(value / 1e9, 9) + "bn",
            >= 1e6 => Wording.Number(value / 1e6, 9) + "M",
            >= 1e4 => Wording.Number(value / 1e3, 9) + "k",
            _ => Wording.Number(value, 9).Replace(",", ""),
        };
    }
}
