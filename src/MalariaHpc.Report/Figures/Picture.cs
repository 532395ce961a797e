using MalariaHpc.Report.Pages;
using OxyPlot;

namespace MalariaHpc.Report.Figures;

/// <summary>Lays a figure out as one SVG file, from the top down: title, legend, charts, colour bar and note.</summary>
internal sealed class Picture
{
    private const int Margin = 16;
    private const int Gap = 10;
    private const int LineHeight = 18;
    private const int TitleHeight = 30;
    private const double TitleSize = 15;

    private readonly List<Html> placed = [];
    private readonly List<Action<Canvas>> texts = [];
    private readonly int innerWidth;

    /// <summary>Where the next piece goes.</summary>
    private int y = Margin;

    private Picture(int innerWidth) => this.innerWidth = innerWidth;

    public static string Of(DrawnFigure drawn)
    {
        int across = Math.Min(drawn.Columns, drawn.Panels.Count);
        var picture = new Picture((across * (drawn.Panels[0].Width + Gap)) - Gap);
        picture.AddTitle(drawn.Figure.Title);
        picture.AddLegend(drawn.Figure.Legend, drawn.Swatches);
        foreach (Drawing[] row in drawn.Panels.Chunk(across)) picture.AddRow(row);
        if (drawn.ColourBar is not null) picture.AddRow([drawn.ColourBar]);
        picture.AddNote(drawn.Figure.Note);
        return picture.ToSvg(drawn.Figure.Title);
    }

    private void AddTitle(string title)
    {
        string fitted = Canvas.Fitted(title, innerWidth / Canvas.BoldWidening, TitleSize);
        texts.Add(canvas => canvas.Write(Margin, Margin + 9, fitted, Pen.Ink.Colour, TitleSize, FontWeights.Bold));
        y += TitleHeight;
    }

    private void AddLegend(List<Key> keys, List<Drawing> swatches)
    {
        const int Indent = Key.Width + 4;
        int x = 0;
        for (int i = 0; i < swatches.Count; i++)
        {
            string label = Canvas.Fitted(keys[i].Label, innerWidth - Indent);
            int length = Indent + (int)Canvas.WidthOf(label);
            if (x + length > innerWidth)
            {
                x = 0;
                y += LineHeight;
            }

            Place(swatches[i], x);
            Write(label, x + Indent, Pen.Ink);
            x += length + 14;
        }

        if (swatches.Count > 0) y += LineHeight + Gap;
    }

    private void AddRow(Drawing[] row)
    {
        int tallest = 0;
        for (int i = 0; i < row.Length; i++)
        {
            Place(row[i], i * (row[i].Width + Gap));
            tallest = Math.Max(tallest, row[i].Height);
        }

        y += tallest + Gap;
    }

    private void AddNote(string note)
    {
        foreach (string line in Wrapped(note))
        {
            Write(line, 0, Pen.Muted);
            y += LineHeight;
        }
    }

    private List<string> Wrapped(string text)
    {
        List<string> lines = [];
        foreach (string word in text.Split(' ', StringSplitOptions.RemoveEmptyEntries))
        {
            if (lines.Count > 0 && Canvas.WidthOf($"{lines[^1]} {word}") <= innerWidth) lines[^1] += " " + word;
            else lines.Add(Canvas.Fitted(word, innerWidth));
        }

        return lines;
    }

    private void Place(Drawing drawing, int x) =>
        placed.Add(Html.Of($"<g transform=\"translate({Margin + x},{y})\">{drawing.Elements}</g>\n"));

    private void Write(string text, int x, Pen pen)
    {
        int middle = y + (Key.Height / 2);
        texts.Add(canvas => canvas.Write(Margin + x, middle, text, pen.Colour));
    }

    private string ToSvg(string title)
    {
        int width = innerWidth + (2 * Margin);
        int height = y + Gap;
        Html size = Html.Of($"width=\"{width}\" height=\"{height}\"");
        Html box = Html.Of($"viewBox=\"0 0 {width} {height}\"");
        Drawing lettering = Canvas.Draw(width, height, canvas => texts.ForEach(write => write(canvas)));
        return Html.Of($"""
            <?xml version="1.0" encoding="UTF-8"?>
            <svg xmlns="http://www.w3.org/2000/svg" {size} {box} font-family="{Canvas.Font}" role="img">
            <title>{Wording.Clipped(title, 300)}</title>
            <rect {size} fill="white"/>{lettering.Elements}
            {Html.Join(placed)}</svg>

            """).Markup;
    }
}
