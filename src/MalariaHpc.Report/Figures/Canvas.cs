using System.Globalization;
using System.Text;
using MalariaHpc.Report.Pages;
using OxyPlot;

namespace MalariaHpc.Report.Figures;

/// <summary>
/// OxyPlot's SVG writer, fitted for users' text and for pages of many pictures. Its own measure gives letters beyond
/// Latin no width, and it numbers clip paths from 1 in every picture, so that those of one page would clip each other.
/// </summary>
internal sealed class Canvas : SvgRenderContext
{
    public const string Font = "Helvetica, Arial, sans-serif";
    public const double FontSize = 12;

    /// <summary>Bold text is wider than <see cref="WidthOf"/> says, by this factor.</summary>
    public const double BoldWidening = 1.12;

    private const string WordJoiner = "\u2060";

    private readonly List<Html> texts;

    private Canvas(Stream stream, int width, int height, List<Html> texts)
        : base(stream, width, height, isDocument: false, new Ruler(), OxyColors.Undefined) => this.texts = texts;

    public static Drawing Draw(int width, int height, Action<Canvas> draw)
    {
        using var stream = new MemoryStream();
        List<Html> texts = [];
        using (var canvas = new Canvas(stream, width, height, texts))
        {
            draw(canvas);
            canvas.Complete();
            canvas.Flush();
        }

        Html shapes = Html.Trusted(InsideRoot(Encoding.UTF8.GetString(stream.ToArray())));
        return new(width, height, Html.Join([shapes, .. texts]));
    }

    /// <summary>An estimate on the wide side, since the reader's font is not known.</summary>
    public static double WidthOf(string text, double size = FontSize)
    {
        double ems = 0;
        foreach (char c in text)
        {
            ems += c switch
            {
                'i' or 'j' or 'l' or 'I' or ' ' or '.' or ',' or ':' or ';' or '\'' => 0.31,
                'f' or 'r' or 't' or '(' or ')' or '-' or '/' => 0.4,
                'm' or 'w' or 'M' or 'W' or '%' or '…' => 0.95,
                >= 'a' and <= 'z' or '_' => 0.6,
                >= '0' and <= '9' => 0.63,
                _ when char.GetUnicodeCategory(c) is UnicodeCategory.NonSpacingMark or UnicodeCategory.Format => 0,
                _ when char.IsSurrogate(c) => 0.63,
                >= '\u2E80' => 1,
                _ => 0.72,
            };
        }

        return ems * size;
    }

    /// <summary>
    /// On one line, cut to a width, and kept from OxyPlot's reading of _{ and ^{ as sub- and superscripts.
    /// </summary>
    public static string Fitted(string text, double width, double size = FontSize)
    {
        string whole = Wording.Clipped(text, 300).Replace('\n', ' ');
        string line = whole;
        for (int length = whole.Length - 1; length > 0 && WidthOf(line, size) > width; length--)
            line = Wording.Clipped(whole, length);
        return line.Replace("{", WordJoiner + "{");
    }

    public void Write(
        double x, double y, string text, OxyColor colour, double size = FontSize, double weight = FontWeights.Normal) =>
        DrawText(
            new(x, y), text, colour, null, size, weight, 0, HorizontalAlignment.Left, VerticalAlignment.Middle, null);

    /// <summary>
    /// Text is set on its baseline, since word processors ignore any other alignment, and is escaped as the page's is.
    /// OxyPlot's own method fails on control characters, and loads the engine of regular expressions to split lines.
    /// </summary>
    public override void DrawText(
        ScreenPoint p, string text, OxyColor c, string? fontFamily, double fontSize, double fontWeight, double rotate,
        HorizontalAlignment halign, VerticalAlignment valign, OxySize? maxSize)
    {
        if (text.Length == 0) return;
        double drop = fontSize * BaselineDrop(valign);
        string transform = rotate == 0
            ? $"translate({Short(p.X)},{Short(p.Y + drop)})"
            : $"translate({Short(p.X + drop)},{Short(p.Y)}) rotate({Short(rotate)})";
        string colour = $"#{c.ToUint() & 0xFFFFFF:x6}";
        Html weight = fontWeight > FontWeights.Normal ? Html.Trusted(" font-weight=\"bold\"") : Html.Empty;
        Html place = Html.Of($"transform=\"{transform}\" text-anchor=\"{Anchor(halign)}\"");
        Html style = Html.Of($"font-size=\"{Short(fontSize)}\" fill=\"{colour}\"{weight}");
        texts.Add(Html.Of($"<text {place} {style}>{text.Replace(WordJoiner, "")}</text>\n"));

        static string Short(double number) => number.ToString("0.#", CultureInfo.InvariantCulture);
    }

    public override void DrawLine(
        IList<ScreenPoint> points, OxyColor stroke, double thickness,
        EdgeRenderingMode edgeRenderingMode, double[]? dashArray, LineJoin lineJoin) =>
        base.DrawLine(Rounded(points), stroke, thickness, EdgeRenderingMode.Automatic, dashArray, lineJoin);

    public override void DrawPolygon(
        IList<ScreenPoint> points, OxyColor fill, OxyColor stroke, double thickness,
        EdgeRenderingMode edgeRenderingMode, double[]? dashArray, LineJoin lineJoin) =>
        base.DrawPolygon(Rounded(points), fill, stroke, thickness, EdgeRenderingMode.Automatic, dashArray, lineJoin);

    /// <summary>A <see cref="Scale"/> places every value inside its chart, so nothing needs clipping.</summary>
    protected override void SetClip(OxyRect clippingRectangle)
    {
    }

    protected override void ResetClip()
    {
    }

    /// <summary>The elements of a document, without its root.</summary>
    private static string InsideRoot(string svg)
    {
        int start = svg.IndexOf('>', svg.IndexOf("<svg", StringComparison.Ordinal)) + 1;
        int end = svg.LastIndexOf("</svg>", StringComparison.Ordinal);
        return end < 0 ? "" : svg[start..end].Replace("\r", "");
    }

    /// <summary>How far the baseline lies below a text's place, as a share of the font's size.</summary>
    private static double BaselineDrop(VerticalAlignment alignment) => alignment switch
    {
        VerticalAlignment.Top => 0.9,
        VerticalAlignment.Middle => 0.35,
        _ => -0.25,
    };

    private static string Anchor(HorizontalAlignment alignment) => alignment switch
    {
        HorizontalAlignment.Left => "start",
        HorizontalAlignment.Center => "middle",
        _ => "end",
    };

    private static ScreenPoint Rounded(ScreenPoint point) => new(Math.Round(point.X, 1), Math.Round(point.Y, 1));

    private static ScreenPoint[] Rounded(IList<ScreenPoint> points)
    {
        var rounded = new ScreenPoint[points.Count];
        for (int i = 0; i < rounded.Length; i++) rounded[i] = Rounded(points[i]);
        return rounded;
    }

    /// <summary>OxyPlot asks for a whole render context to measure with.</summary>
    private sealed class Ruler : ClippingRenderContext
    {
        public override OxySize MeasureText(string text, string fontFamily, double fontSize, double fontWeight) =>
            new(WidthOf(text, fontSize), 1.2 * fontSize);

        public override void DrawLine(
            IList<ScreenPoint> points, OxyColor stroke, double thickness,
            EdgeRenderingMode edgeRenderingMode, double[] dashArray, LineJoin lineJoin) =>
            throw new NotSupportedException();

        public override void DrawPolygon(
            IList<ScreenPoint> points, OxyColor fill, OxyColor stroke, double thickness,
            EdgeRenderingMode edgeRenderingMode, double[] dashArray, LineJoin lineJoin) =>
            throw new NotSupportedException();

        public override void DrawText(
            ScreenPoint p, string text, OxyColor fill, string fontFamily, double fontSize, double fontWeight,
            double rotate, HorizontalAlignment halign, VerticalAlignment valign, OxySize? maxSize) =>
            throw new NotSupportedException();

        protected override void SetClip(OxyRect clippingRectangle) => throw new NotSupportedException();

        protected override void ResetClip() => throw new NotSupportedException();
    }
}
