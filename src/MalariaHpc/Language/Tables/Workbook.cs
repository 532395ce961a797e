using System.Globalization;
using System.Text;
using ExcelDataReader;

namespace MalariaHpc.Language.Tables;

/// <summary>The worksheets of an Excel file. A formula counts as the value that was saved with it.</summary>
internal static class Workbook
{
    private const string Format = "an Excel workbook";

    public static List<Sheet> In(byte[] bytes, string path) =>
        [.. Sheet.Guarded(Names(bytes), path, Format).Select((name, index) => new Sheet(Sheet.Guarded(Lines(bytes, index), path, Format), name))];

    private static IExcelDataReader Open(byte[] bytes)
    {
        // The library asks for Windows-1252 even when the file has no use for it.
        Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);
        return ExcelReaderFactory.CreateReader(new MemoryStream(bytes));
    }

    private static IEnumerable<string> Names(byte[] bytes)
    {
        using IExcelDataReader reader = Open(bytes);
        for (bool more = reader.ResultsCount > 0; more; more = reader.NextResult()) yield return reader.Name ?? "";
    }

    private static IEnumerable<Line> Lines(byte[] bytes, int sheet)
    {
        using IExcelDataReader reader = Open(bytes);
        for (int skipped = 0; skipped < sheet; skipped++) reader.NextResult();
        ILookup<int, CellRange> merges = (reader.MergeCells ?? []).ToLookup(range => range.FromColumn);
        Cell[] above = [];
        for (int row = 0; reader.Read(); row++)
        {
            // A country merged over its rows belongs to each of them. A number merged so would be counted twice.
            above = [.. Enumerable.Range(0, reader.FieldCount).Select(column =>
                column < above.Length && reader.IsDBNull(column) && (!above[column].IsNumber || column == 0)
                && merges[column].Any(range => range.FromRow < row && row <= range.ToRow) ? above[column] : CellOf(reader, column))];
            yield return new(row + 1, above);
        }
    }

    /// <summary>Excel stores a typed month as its first day, and only the cell's format remembers that it was a month.</summary>
    private static Cell CellOf(IExcelDataReader reader, int column) =>
        reader.GetValue(column) is DateTime { Day: 1 } date && reader.GetNumberFormatString(column)?.ToUpperInvariant() is { } format && format.Contains('Y') && !format.Contains('D')
            ? new(date.ToString(format.Contains('M') ? "yyyy-MM" : "yyyy", CultureInfo.InvariantCulture))
            : Cell.Of(reader.GetValue(column));
}
