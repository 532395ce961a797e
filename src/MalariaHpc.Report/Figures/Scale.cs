using MalariaHpc.Report.Pages;
using OxyPlot;
using OxyPlot.Axes;

namespace MalariaHpc.Report.Figures;

/// <summary>
/// An axis: its name, its range, and where a value lies on it. Charts that share one can be compared by eye.
/// </summary>
internal sealed class Scale
{
    /// <summary>A logarithmic axis ends this many decades below its top.</summary>
    private const int MostDecades = 12;

    /// <summary>Beyond these sizes the arithmetic of an axis would overflow.</summary>
    private const double Largest = 1e300, Smallest = 1e-290;

    private readonly IReadOnlyList<string>? names;

    /// <summary>The step that the ends were rounded to, if they were.</summary>
    private double? roundStep;

    private Scale(string title, double low, double high, bool isLog = false, IReadOnlyList<string>? names = null)
    {
        Title = title;
        Low = low;
        High = high;
        IsLog = isLog;
        this.names = names;
    }

    public string Title { get; }

    /// <summary>The ends, as places: logarithms if <see cref="IsLog"/>.</summary>
    public double Low { get; }

    /// <inheritdoc cref="Low"/>
    public double High { get; }

    public bool IsLog { get; }

    /// <summary>From one value to another, exactly.</summary>
    public static Scale Between(string title, double low, double high, bool isLog = false)
    {
        if (isLog)
        {
            double top = Math.Log10(high);
            return new(title, Math.Max(Math.Log10(low), top - MostDecades), top, isLog);
        }

        bool hasValues = low <= high;
        if (!hasValues) return new(title, 0, 1);
        low = Math.Clamp(low, -Largest, Largest);
        high = Math.Clamp(high, -Largest, Largest);
        double size = Math.Max(Math.Abs(low), Math.Abs(high));
        if (size < Smallest) return new(title, 0, 1);
        bool isFlat = high - low < 1e-7 * size;
        return isFlat ? new(title, low - (0.1 * size), high + (0.1 * size)) : new(title, low, high);
    }

    /// <summary>Places 0, 1, 2 and so on, each with a name.</summary>
    public static Scale Named(string title, IReadOnlyList<string> names) =>
        new(title, -0.5, names.Count - 0.5, names: names);

    /// <summary>
    /// Round ends that hold all the values, with zero if it is near, and logarithmic if a linear axis would flatten the
    /// main values.
    /// </summary>
    public static Scale Around(string title, Extent extent, double logRatio = 1000)
    {
        if (extent.Spans(logRatio)) return Decades(title, extent.LeastPositive, extent.High);
        bool isJustAboveZero = extent.Low > 0 && extent.Low < extent.High / 2;
        bool isJustBelowZero = extent.High < 0 && extent.High > extent.Low / 2;
        Scale exact = Between(title, isJustAboveZero ? 0 : extent.Low, isJustBelowZero ? 0 : extent.High);
        double step = exact.StepFor(5);
        double low = Math.Floor((exact.Low / step) + 1e-9) * step;
        double high = Math.Ceiling((exact.High / step) - 1e-9) * step;

        // A dip just below zero does not earn a whole step of empty axis.
        if (exact.Low < 0 && exact.Low > -step / 4) low = -step / 4;
        return new(title, low, high) { roundStep = step };
    }

    public static Scale Decades(string title, double low, double high)
    {
        double top = Math.Ceiling(Math.Log10(Math.Min(high, Largest)));
        return new(title, Math.Clamp(Math.Floor(Math.Log10(low)), top - MostDecades, top - 1), top, isLog: true);
    }

    /// <summary>
    /// What lies beyond an end, as zero does on a logarithmic axis, is put on that end. NaN stays NaN.
    /// </summary>
    public double Place(double value) => Math.Clamp(IsLog ? Math.Log10(Math.Max(value, 0)) : value, Low, High);

    public double ValueAt(double share)
    {
        double place = Low + (share * (High - Low));
        return IsLog ? Math.Pow(10, place) : place;
    }

    public double ShareOf(double value) => (Place(value) - Low) / (High - Low);

    /// <param name="position">The side of the chart.</param>
    /// <param name="length">About how long the axis will be, in pixels.</param>
    /// <param name="hasGrid">Whether each tick has a line across the chart.</param>
    public Axis ToAxis(AxisPosition position, double length, bool hasGrid)
    {
        bool isUpright = position == AxisPosition.Left;
        double step = TickStep(length, isUpright);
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

    /// <summary>The step that the ends were rounded to, if its labels have room, else one whose labels have.</summary>
    private double TickStep(double length, bool isUpright)
    {
        int gap = names is null ? 12 : 7;
        double perLabel = isUpright ? 15 : WidestLabel() + gap;
        double mostLabels = length / perLabel;
        if (roundStep is { } step && (High - Low) / step <= mostLabels) return step;
        return StepFor(names is null ? Math.Min(6, mostLabels) : mostLabels);
    }

    /// <summary>1, 2 or 5 times a power of ten, or a whole number of names or decades.</summary>
    private double StepFor(double ticks)
    {
        double rough = (High - Low) / Math.Max(names is null ? 2 : 1, ticks);
        if (IsLog || names is not null) return Math.Ceiling(rough - 1e-9);
        double power = Math.Pow(10, Math.Floor(Math.Log10(rough)));
        int multiple = (rough / power) switch
        {
            < 1.15 => 1,
            < 2.6 => 2,
            < 6 => 5,
            _ => 10,
        };
        return power * multiple;
    }

    private double WidestLabel()
    {
        double step = names is null ? StepFor(5) : 1;
        double widest = 0;
        for (double tick = Math.Ceiling(Low / step); tick * step <= High; tick++)
            widest = Math.Max(widest, Canvas.WidthOf(Label(tick * step, step)));
        return widest;
    }

    private string Label(double place, double step)
    {
        if (names is not null)
        {
            int index = (int)Math.Round(place);
            return index >= 0 && index < names.Count ? Canvas.Fitted(names[index], 125) : "";
        }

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
