using MalariaHpc.Report.Pages;
using OxyPlot;

namespace MalariaHpc.Report.Figures;

/// <summary>A figure's pieces, drawn once and laid out twice: in the page, where they flow to fit the screen, and as one picture for a paper.</summary>
internal sealed class DrawnFigure(Figure figure, int columns, List<Drawing> panels, List<Drawing> swatches, Drawing? colourBar)
{
    private const int Margin = 16, Gap = 10, LineHeight = 18;

    public Html ToHtml(Html link)
    {
        var legend = Html.Join(swatches.Select((swatch, i) => Html.Of(
            $"<span><svg width=\"{Key.Width}\" height=\"{Key.Height}\" aria-hidden=\"true\">{swatch.Elements}</svg><bdi>{Wording.Clipped(figure.Legend[i].Label, 120)}</bdi></span>")));
        var charts = Html.Join(panels.Select((panel, i) => Inline(panel, $"{figure.Title}: {figure.Charts[i].Title}")));
        Html bar = colourBar is null ? Html.Empty : Html.Of($"<div class=\"bar\">{Inline(colourBar, "The colour scale")}</div>");
        return Html.Of($"""
            <figure><div class="head"><h3>{Wording.Clipped(figure.Title, 300)}</h3>{link}</div><div class="legend">{legend}</div>
            <div class="charts by{columns}">{charts}</div>{bar}
            <figcaption>{figure.Note}</figcaption></figure>

            """);

        static Html Inline(Drawing drawing, string label) =>
            Html.Of($"<svg viewBox=\"0 0 {drawing.Width} {drawing.Height}\" role=\"img\" aria-label=\"{Wording.Clipped(label, 300)}\">{drawing.Elements}</svg>\n");
    }

    public string ToSvg()
    {
        int across = Math.Min(columns, panels.Count), inner = (across * (panels[0].Width + Gap)) - Gap, x = 0, y = Margin + 30;
        List<Html> placed = [];
        List<Action<Canvas>> texts = [canvas => canvas.Write(Margin, Margin + 9, Canvas.Fitted(figure.Title, inner / 1.12, 15), Pen.Ink.Colour, 15, FontWeights.Bold)];
        for (int i = 0; i < swatches.Count; i++)
        {
            string label = Canvas.Fitted(figure.Legend[i].Label, inner - Key.Width - 4);
            int length = Key.Width + 4 + (int)Canvas.WidthOf(label);
            if (x + length > inner) (x, y) = (0, y + LineHeight);
            Place(swatches[i], x, y);
            Write(label, x + Key.Width + 4, y, Pen.Ink);
            x += length + 14;
        }

        if (swatches.Count > 0) y += LineHeight + Gap;
        foreach (Drawing[] row in panels.Chunk(across).Concat(colourBar is null ? [] : [[colourBar]]))
        {
            int tallest = 0;
            for (int i = 0; i < row.Length; tallest = Math.Max(tallest, row[i++].Height)) Place(row[i], i * (row[i].Width + Gap), y);
            y += tallest + Gap;
        }

        foreach (string line in Wrapped(figure.Note, inner))
        {
            Write(line, 0, y, Pen.Muted);
            y += LineHeight;
        }

        int width = inner + (2 * Margin), height = y + Gap;
        return Html.Of($"""
            <?xml version="1.0" encoding="UTF-8"?>
            <svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="{Canvas.Font}" role="img">
            <title>{Wording.Clipped(figure.Title, 300)}</title>
            <rect width="{width}" height="{height}" fill="white"/>{Canvas.Draw(width, height, canvas => texts.ForEach(write => write(canvas))).Elements}
            {Html.Join(placed)}</svg>

            """).Markup;

        void Place(Drawing drawing, int left, int top) => placed.Add(Html.Of($"<g transform=\"translate({Margin + left},{top})\">{drawing.Elements}</g>\n"));

        void Write(string text, int left, int top, Pen pen) => texts.Add(canvas => canvas.Write(Margin + left, top + (Key.Height / 2), text, pen.Colour));
    }

    private static List<string> Wrapped(string text, int width)
    {
        List<string> lines = [];
        foreach (string word in text.Split(' ', StringSplitOptions.RemoveEmptyEntries))
        {
            if (lines.Count > 0 && Canvas.WidthOf($"{lines[^1]} {word}") <= width) lines[^1] += " " + word;
            else lines.Add(Canvas.Fitted(word, width));
        }

        return lines;
    }
}
