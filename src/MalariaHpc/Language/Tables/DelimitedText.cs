using MalariaHpc.Language.Text;
using nietras.SeparatedValues;

namespace MalariaHpc.Language.Tables;

/// <summary>
/// CSV and its kin. The text is offered split at each separator, and the one that shows the wanted header is the right
/// one.
/// </summary>
internal static class DelimitedText
{
    private const string Separators = "\t;,|";

    public static List<Sheet> In(byte[] bytes, string path)
    {
        string text = TextFile.Decode(bytes).TrimEnd('\0');
        RefuseZeroByte(text, path);
        var sheets = new List<Sheet>();
        foreach (char separator in Separators)
        {
            if (separator != ',' && !text.Contains(separator)) continue;
            sheets.Add(new(Sheet.Guarded(Lines(text, separator), path, "delimited text"), Separator: separator));
        }

        return sheets;
    }

    private static void RefuseZeroByte(string text, string path)
    {
        int zero = text.IndexOf('\0');
        if (zero < 0) return;
        Location at = new Location(path, 1, 1).After(text.AsSpan(0, zero));
        throw at.Error("a zero byte stands here, so the file is damaged or is not text; "
            + "save it as CSV, TSV, xlsx or Parquet");
    }

    private static IEnumerable<Line> Lines(string text, char separator)
    {
        using SepReader reader = Sep.New(separator)
            .Reader(options => options with { HasHeader = false, DisableColCountCheck = true })
            .FromText(WithoutStrayQuotes(text, separator));

        // Without a header, Sep gives its first two rows the same number.
        int number = 1;
        while (reader.MoveNext())
        {
            yield return new(number, CellsOf(reader.Current));
            number += 1 + reader.Current.Span.Count('\n');
        }
    }

    private static Cell[] CellsOf(SepReader.Row row)
    {
        var cells = new Cell[row.ColCount];
        for (int i = 0; i < cells.Length; i++) cells[i] = Cell.OfText(Unquoted(row[i].Span.Trim()));
        return cells;
    }

    private static string Unquoted(ReadOnlySpan<char> field) =>
        field is ['"', .. var inner, '"'] ? inner.ToString().Replace("\"\"", "\"") : field.ToString();

    /// <summary>
    /// Sep lets any quote open a field, so the one in <c>5" mesh</c> would swallow the rows below it. Such quotes
    /// become apostrophes.
    /// </summary>
    private static string WithoutStrayQuotes(string text, char separator)
    {
        char[]? mended = null;
        for (int at = text.IndexOf('"'); at >= 0; at = text.IndexOf('"', at + 1))
        {
            int closing = IsFieldEdge(at, -1) ? Closing(at) : -1;
            if (closing > 0 && IsFieldEdge(closing, 1))
            {
                at = closing;
                continue;
            }

            mended ??= text.ToCharArray();
            mended[at] = '\'';
        }

        return mended is null ? text : new(mended);

        int Closing(int opening)
        {
            int at = text.IndexOf('"', opening + 1);
            while (at > 0 && at + 1 < text.Length && text[at + 1] == '"') at = text.IndexOf('"', at + 2);
            return at;
        }

        bool IsFieldEdge(int quote, int direction)
        {
            int at = quote + direction;
            while (at >= 0 && at < text.Length && text[at] == ' ') at += direction;
            return at < 0 || at == text.Length || text[at] == separator || text[at] == '\n';
        }
    }
}
