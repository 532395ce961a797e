namespace MalariaHpc.Report.Figures;

/// <summary>Charts that belong together, with a title, a legend and a note on how to read them.</summary>
/// <param name="Name">What its file is named after.</param>
/// <param name="Title">One line.</param>
/// <param name="Note">Whole sentences, or nothing.</param>
internal sealed record Figure(string Name, string Title, string Note)
{
    private const int WidePanel = 430, NarrowPanel = 330;

    public string Note { get; set; } = Note;

    public List<Chart> Charts { get; } = [];

    public List<Key> Legend { get; } = [];

    /// <summary>Explains the colours of a heat map.</summary>
    public Chart? ColourBar { get; set; }

    /// <summary>Whether neighbouring charts form pairs, which should share a row.</summary>
    public bool IsPaired { get; init; }

    public DrawnFigure Draw()
    {
        int columns = IsPaired || Charts.Count is 1 or 2 or 4 ? 2 : 3;
        int width = columns == 2 ? WidePanel : NarrowPanel;
        List<Drawing> panels = [.. Charts.Select(chart => chart.Draw(width))];
        List<Drawing> swatches = [.. Legend.Select(key => key.Swatch())];
        return new(this, columns, panels, swatches, ColourBar?.Draw(NarrowPanel));
    }
}
