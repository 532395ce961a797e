using OxyPlot;
using OxyPlot.Annotations;
using OxyPlot.Axes;
using OxyPlot.Series;

namespace MalariaHpc.Report.Figures;

/// <summary>One panel of a figure. Marks are drawn in the order in which they are added, and NaN leaves a gap.</summary>
internal sealed class Chart(string title, Scale x, Scale y)
{
    private const int TitleHeight = 28, AxisHeight = 44;
    private const double TitleSize = 13;

    private readonly PlotModel model = new() { DefaultFontSize = Canvas.FontSize, PlotAreaBorderThickness = new(0), PlotAreaBorderColor = OxyColors.Undefined };

    public string Title => title;

    /// <summary>If set, the chart is a list: the upright axis runs downwards, each place on it is this high, and grid lines stand upright.</summary>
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
            bool isAlone = !double.IsNaN(ys[i]) && (i == 0 || double.IsNaN(ys[i - 1])) && (i == xs.Length - 1 || double.IsNaN(ys[i + 1]));
            if (isAlone) Dots([xs[i]], [ys[i]], pen, pen.Width + 1);
        }

        model.Series.Add(line);
    }

    /// <summary>Each value is held until the next time, and the last until the end of the axis.</summary>
    public void Steps(double[] xs, double[] ys, Pen pen)
    {
        double[] cornerXs = new double[2 * xs.Length], cornerYs = new double[2 * xs.Length];
        for (int i = 0; i < xs.Length; i++)
            (cornerXs[2 * i], cornerXs[(2 * i) + 1], cornerYs[2 * i], cornerYs[(2 * i) + 1]) = (xs[i], i + 1 < xs.Length ? xs[i + 1] : x.ValueAt(1), ys[i], ys[i]);
        Line(cornerXs, cornerYs, pen);
    }

    public void Band(double[] xs, double[] lows, double[] highs, Pen pen)
    {
        for (int first = 0, end; first < xs.Length; first = end + 1)
        {
            for (end = first; end < xs.Length && !double.IsNaN(lows[end] + highs[end]);) end++;
            if (end - first < 2) continue;
            var band = new PolygonAnnotation { Fill = pen.Colour, StrokeThickness = 0, Layer = AnnotationLayer.BelowSeries, MinimumSegmentLength = 0.5 };
            for (int i = first; i < end; i++) band.Points.Add(At(xs[i], highs[i]));
            for (int i = end - 1; i >= first; i--) band.Points.Add(At(xs[i], lows[i]));
            model.Annotations.Add(band);
        }
    }

    public void Dots(double[] xs, double[] ys, Pen pen, double radius = 3.5, Pen? rim = null)
    {
        var dots = new LineSeries { LineStyle = LineStyle.None, MarkerType = MarkerType.Circle, MarkerSize = radius, MarkerFill = pen.Colour };
        (dots.MarkerStroke, dots.MarkerStrokeThickness) = rim is null ? (OxyColors.Undefined, 0) : (rim.Colour, radius / 3);
        for (int i = 0; i < xs.Length; i++) dots.Points.Add(At(xs[i], ys[i]));
        model.Series.Add(dots);
    }

    public void Box(double left, double right, double bottom, double top, Pen pen)
    {
        if (double.IsNaN(left + right + bottom + top)) return;
        if (model.Series is not [.., RectangleBarSeries boxes])
            model.Series.Add(boxes = new()
            {
                StrokeThickness = 0,
                StrokeColor = OxyColors.Undefined,
                LabelFormatString = null,
                EdgeRenderingMode = EdgeRenderingMode.PreferSharpness
            });
        boxes.Items.Add(new(x.Place(left), y.Place(bottom), x.Place(right), y.Place(top)) { Color = pen.Colour });
    }

    /// <summary>A line at a value of the level axis, from top to bottom.</summary>
    public void Rule(double at) => Line([at, at], [y.ValueAt(0), y.ValueAt(1)], Pen.Muted);

    public Drawing Draw(int width)
    {
        int top = title.Length == 0 ? 4 : TitleHeight, plotHeight = RowHeight is { } row ? row * (int)Math.Round(y.High - y.Low) : width > 400 ? 215 : 180;
        Axis upright = y.ToAxis(AxisPosition.Left, plotHeight, hasGrid: RowHeight is null);
        if (RowHeight is not null) (upright.StartPosition, upright.EndPosition) = (1, 0);
        model.Axes.Add(upright);
        model.Axes.Add(x.ToAxis(AxisPosition.Bottom, width - (RowHeight is null ? 80 : 130), hasGrid: RowHeight is not null));
        (model.Padding, model.PlotMargins) = (new(2, top, 20, 0), new(double.NaN, 0, 0, AxisHeight));
        return Canvas.Draw(width, top + plotHeight + AxisHeight, canvas =>
        {
            IPlotModel plot = model;
            plot.Update(updateData: true);
            plot.Render(canvas, new(0, 0, width, top + plotHeight + AxisHeight));

            // OxyPlot would draw the exception in the chart's place.
            if (model.GetLastPlotException() is { } fault) throw new InvalidOperationException($"The chart '{title}' cannot be drawn.", fault);
            double left = Math.Max(2, Math.Min(model.PlotArea.Left, width - 4 - (1.12 * Canvas.WidthOf(title, TitleSize))));
            canvas.Write(left, 11, Canvas.Fitted(title, (width - 4) / 1.12, TitleSize), Pen.Ink.Colour, TitleSize, FontWeights.Bold);
        });
    }

    private DataPoint At(double xValue, double yValue) => new(x.Place(xValue), y.Place(yValue));
}
