namespace MalariaHpc.Report.Summaries;

/// <summary>Aligned columns of plain text, which read the same on a terminal, in a log and under grep.</summary>
/// <param name="textColumns">How many of the leading columns are words, set to the left. The rest are numbers, set to the right.</param>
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
        int[] widths = [.. Enumerable.Range(0, rows.Max(row => row.Length)).Select(column => rows.Max(row => row.ElementAtOrDefault(column)?.Length ?? 0))];
        foreach (string[] row in rows.Where(row => row.Any(cell => cell.Length > 0)))
            output.WriteLine(string.Concat(row.Select((cell, column) => "  " + (column < textColumns ? cell.PadRight(widths[column]) : cell.PadLeft(widths[column])))).TrimEnd());
    }
}
