using MalariaHpc.Report.Pages;

namespace MalariaHpc.Report.Figures;

/// <summary>
/// A figure's pieces, drawn once and laid out twice: in the page, where they flow to fit the screen, and as one picture
/// for a paper.
/// </summary>
internal sealed record DrawnFigure(
    Figure Figure, int Columns, List<Drawing> Panels, List<Drawing> Swatches, Drawing? ColourBar)
{
    public Html ToHtml(Html link)
    {
        string title = Wording.Clipped(Figure.Title, 300);
        var legend = Html.Join(Swatches.Select((swatch, i) => LegendEntry(swatch, Figure.Legend[i].Label)));
        var charts = Html.Join(Panels.Select((panel, i) => Inline(panel, $"{Figure.Title}: {Figure.Charts[i].Title}")));
        Html bar = ColourBar is null
            ? Html.Empty
            : Html.Of($"<div class=\"bar\">{Inline(ColourBar, "The colour scale")}</div>");
        return Html.Of($"""
            <figure><div class="head"><h3>{title}</h3>{link}</div><div class="legend">{legend}</div>
            <div class="charts by{Columns}">{charts}</div>{bar}
            <figcaption>{Figure.Note}</figcaption></figure>

            """);
    }

    public string ToSvg() => Picture.Of(this);

    private static Html LegendEntry(Drawing swatch, string label)
    {
        Html size = Html.Of($"width=\"{Key.Width}\" height=\"{Key.Height}\"");
        Html mark = Html.Of($"<svg {size} aria-hidden=\"true\">{swatch.Elements}</svg>");
        return Html.Of($"<span>{mark}<bdi>{Wording.Clipped(label, 120)}</bdi></span>");
    }

    private static Html Inline(Drawing drawing, string label)
    {
        Html box = Html.Of($"viewBox=\"0 0 {drawing.Width} {drawing.Height}\"");
        string name = Wording.Clipped(label, 300);
        return Html.Of($"<svg {box} role=\"img\" aria-label=\"{name}\">{drawing.Elements}</svg>\n");
    }
}
