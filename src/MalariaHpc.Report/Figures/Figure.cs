using OxyPlot;

namespace MalariaHpc.Report.Figures;

internal enum Mark { Line, Area, Dot }

/// <summary>An entry of a legend.</summary>
internal sealed record Key(string Label, Mark Mark, Pen Pen)
{
    public const int Width = 26, Height = 14;

    public Drawing Swatch() => Canvas.Draw(Width, Height, canvas =>
    {
        if (Mark == Mark.Area) canvas.DrawRectangle(new(4, 1, Width - 6, Height - 2), Pen.Colour, OxyColors.Undefined, 0, EdgeRenderingMode.Automatic);
        else if (Mark == Mark.Dot) canvas.DrawEllipse(new(Width - 12, 3, 8, 8), Pen.Colour, OxyColors.Undefined, 0, EdgeRenderingMode.Automatic);
        else canvas.DrawLine([new(0, Height / 2), new(Width - 2, Height / 2)], Pen.Colour, Pen.Width, EdgeRenderingMode.Automatic, Pen.Dashes, LineJoin.Round);
    });
}

/// <summary>Charts that belong together, with a title, a legend and a note on how to read them.</summary>
/// <param name="Name">What its file is named after.</param>
/// <param name="Title">One line.</param>
/// <param name="Note">Whole sentences, or nothing.</param>
internal sealed record Figure(string Name, string Title, string Note)
{
    public string Note { get; set; } = Note;

    public List<Chart> Charts { get; } = [];

    public List<Key> Legend { get; } = [];

    /// <summary>Explains the colours of a heat map.</summary>
    public Chart? ColourBar { get; set; }

    /// <summary>Whether neighbouring charts form pairs, which should share a row.</summary>
    public bool IsPaired { get; init; }

    public DrawnFigure Draw()
    {
        int columns = IsPaired || Charts.Count is 1 or 2 or 4 ? 2 : 3, width = columns == 2 ? 430 : 330;
        return new(this, columns, [.. Charts.Select(chart => chart.Draw(width))], [.. Legend.Select(key => key.Swatch())], ColourBar?.Draw(330));
    }
}
