using OxyPlot;
using OxyPlot.Annotations;
using OxyPlot.Axes;
using OxyPlot.Series;

namespace MalariaHpc.Report.Figures;

/// <summary>
/// One panel of a figure. Marks are drawn in the order in which they are added, and NaN leaves a gap.
/// </summary>
internal sealed class Chart(string title, Scale x, Scale y)
{
    private const int TitleHeight = 28, AxisHeight = 44;
    private const double TitleSize = 13;

    private readonly PlotModel model = new()
    {
        DefaultFontSize = Canvas.FontSize,
        PlotAreaBorderThickness = new(0),
        PlotAreaBorderColor = OxyColors.Undefined,
    };

    public string Title => title;

    /// <summary>
    /// If set, the chart is a list: the upright axis runs downwards, each place on it is this high, and grid lines
    /// stand upright.
    /// </summary>
    public int? RowHeight { get; init; }

    public void Line(double[] xs, double[] ys, Pen pen)
    {
        var line = new LineSeries
        {
            Color = pen.Colour,
            StrokeThickness = pen.Width,
            LineStyle = LineStyle.Solid,
            Dashes = pen.Dashes,
            LineJoin = LineJoin.Round,
            MinimumSegmentLength = 0.5
        };
        for (int i = 0; i < xs.Length; i++)
        {
            line.Points.Add(At(xs[i], ys[i]));
            bool isAlone = Has(i) && !Has(i - 1) && !Has(i + 1);
            if (isAlone) Dots([xs[i]], [ys[i]], pen, pen.Width + 1);
        }

        model.Series.Add(line);

        bool Has(int i) => i >= 0 && i < xs.Length && !double.IsNaN(ys[i]);
    }

    /// <summary>Each value is held until the next time, and the last until the end of the axis.</summary>
    public void Steps(double[] xs, double[] ys, Pen pen)
    {
        double[] cornerXs = new double[2 * xs.Length];
        double[] cornerYs = new double[2 * xs.Length];
        for (int i = 0; i < xs.Length; i++)
        {
            cornerXs[2 * i] = xs[i];
            cornerXs[(2 * i) + 1] = i + 1 < xs.Length ? xs[i + 1] : x.ValueAt(1);
            cornerYs[2 * i] = ys[i];
            cornerYs[(2 * i) + 1] = ys[i];
        }

        Line(cornerXs, cornerYs, pen);
    }

    public void Band(double[] xs, double[] lows, double[] highs, Pen pen)
    {
        for (int first = 0, end; first < xs.Length; first = end + 1)
        {
            end = first;
            while (end < xs.Length && !double.IsNaN(lows[end] + highs[end])) end++;
            if (end - first < 2) continue;
            var band = new PolygonAnnotation
            {
                Fill = pen.Colour,
                StrokeThickness = 0,
                Layer = AnnotationLayer.BelowSeries,
                MinimumSegmentLength = 0.5,
            };
            for (int i = first; i < end; i++) band.Points.Add(At(xs[i], highs[i]));
            for (int i = end - 1; i >= first; i--) band.Points.Add(At(xs[i], lows[i]));
            model.Annotations.Add(band);
        }
    }

    public void Dots(double[] xs, double[] ys, Pen pen, double radius = 3.5, Pen? rim = null)
    {
        var dots = new LineSeries
        {
            LineStyle = LineStyle.None,
            MarkerType = MarkerType.Circle,
            MarkerSize = radius,
            MarkerFill = pen.Colour,
            MarkerStroke = rim?.Colour ?? OxyColors.Undefined,
            MarkerStrokeThickness = rim is null ? 0 : radius / 3,
        };
        for (int i = 0; i < xs.Length; i++) dots.Points.Add(At(xs[i], ys[i]));
        model.Series.Add(dots);
    }

    public void Box(double left, double right, double bottom, double top, Pen pen)
    {
        if (double.IsNaN(left + right + bottom + top)) return;
        if (model.Series is not [.., RectangleBarSeries boxes])
        {
            boxes = new()
            {
                StrokeThickness = 0,
                StrokeColor = OxyColors.Undefined,
                LabelFormatString = null,
                EdgeRenderingMode = EdgeRenderingMode.PreferSharpness,
            };
            model.Series.Add(boxes);
        }

        boxes.Items.Add(new(x.Place(left), y.Place(bottom), x.Place(right), y.Place(top)) { Color = pen.Colour });
    }

    /// <summary>A line at a value of the level axis, from top to bottom.</summary>
    public void Rule(double at) => Line([at, at], [y.ValueAt(0), y.ValueAt(1)], Pen.Muted);

    public Drawing Draw(int width)
    {
        int top = title.Length == 0 ? 4 : TitleHeight;
        int plotHeight = PlotHeight(width);
        int height = top + plotHeight + AxisHeight;
        AddAxes(width, plotHeight);
        model.Padding = new(2, top, 20, 0);
        model.PlotMargins = new(double.NaN, 0, 0, AxisHeight);
        return Canvas.Draw(width, height, canvas =>
        {
            Render(canvas, width, height);
            WriteTitle(canvas, width);
        });
    }

    private int PlotHeight(int width)
    {
        if (RowHeight is { } row) return row * (int)Math.Round(y.High - y.Low);
        return width > 400 ? 215 : 180;
    }

    private void AddAxes(int width, int plotHeight)
    {
        bool isList = RowHeight is not null;
        Axis upright = y.ToAxis(AxisPosition.Left, plotHeight, hasGrid: !isList);
        if (isList) (upright.StartPosition, upright.EndPosition) = (1, 0);
        model.Axes.Add(upright);
        model.Axes.Add(x.ToAxis(AxisPosition.Bottom, width - (isList ? 130 : 80), hasGrid: isList));
    }

    private void Render(Canvas canvas, int width, int height)
    {
        IPlotModel plot = model;
        plot.Update(updateData: true);
        plot.Render(canvas, new(0, 0, width, height));

        // OxyPlot would draw the exception in the chart's place.
        if (model.GetLastPlotException() is { } fault)
            throw new InvalidOperationException($"The chart '{title}' cannot be drawn.", fault);
    }

    /// <summary>Over the plot's left edge, or further left if it is long.</summary>
    private void WriteTitle(Canvas canvas, int width)
    {
        int room = width - 4;
        double length = Canvas.BoldWidening * Canvas.WidthOf(title, TitleSize);
        double left = Math.Max(2, Math.Min(model.PlotArea.Left, room - length));
        string fitted = Canvas.Fitted(title, room / Canvas.BoldWidening, TitleSize);
        canvas.Write(left, 11, fitted, Pen.Ink.Colour, TitleSize, FontWeights.Bold);
    }

    private DataPoint At(double xValue, double yValue) => new(x.Place(xValue), y.Place(yValue));
}
