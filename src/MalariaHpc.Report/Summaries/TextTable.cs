namespace MalariaHpc.Report.Summaries;

/// <summary>Aligned columns of plain text, which read the same on a terminal, in a log and under grep.</summary>
/// <param name="textColumns">How many leading columns are words, set left. The rest are numbers, set right.</param>
/// <param name="headings">The first row.</param>
internal sealed class TextTable(int textColumns, params IEnumerable<string> headings)
{
    private readonly List<string[]> rows = [[.. headings.Select(Printable.Lines)]];

    public bool IsEmpty => rows.Count == 1;

    public void Add(params IEnumerable<string> cells) => rows.Add([.. cells.Select(Printable.Lines)]);

    /// <summary>Writes the table after a blank line and a title, unless it has no rows.</summary>
    public void Write(TextWriter output, string title)
    {
        if (IsEmpty) return;
        output.WriteLine();
        if (title.Length > 0) output.WriteLine(Printable.Lines(title));
        int[] widths = Widths();
        foreach (string[] row in rows)
        {
            if (row.All(cell => cell.Length == 0)) continue;
            IEnumerable<string> cells = row.Select((cell, column) => "  " + Padded(cell, column, widths[column]));
            output.WriteLine(string.Concat(cells).TrimEnd());
        }
    }

    private int[] Widths()
    {
        int[] widths = new int[rows.Max(row => row.Length)];
        foreach (string[] row in rows)
        {
            for (int column = 0; column < row.Length; column++)
                widths[column] = Math.Max(widths[column], row[column].Length);
        }

        return widths;
    }

    private string Padded(string cell, int column, int width) =>
        column < textColumns ? cell.PadRight(width) : cell.PadLeft(width);
}
