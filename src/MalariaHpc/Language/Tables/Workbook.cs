using System.Globalization;
using System.Text;
using ExcelDataReader;

namespace MalariaHpc.Language.Tables;

/// <summary>The worksheets of an Excel file. A formula counts as the value that was saved with it.</summary>
internal static class Workbook
{
    private const string Format = "an Excel workbook";

    public static List<Sheet> In(byte[] bytes, string path)
    {
        var sheets = new List<Sheet>();
        foreach (var (index, name) in Sheet.Guarded(Names(bytes), path, Format).Index())
            sheets.Add(new(Sheet.Guarded(Lines(bytes, index), path, Format), name));
        return sheets;
    }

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
            var cells = new Cell[reader.FieldCount];
            for (int column = 0; column < cells.Length; column++)
                cells[column] = RepeatsAbove(row, column) ? above[column] : CellOf(reader, column);
            yield return new(row + 1, cells);
            above = cells;
        }

        // A country merged over its rows belongs to each of them. A number merged so would be counted twice.
        bool RepeatsAbove(int row, int column)
        {
            if (column >= above.Length || !reader.IsDBNull(column)) return false;
            if (above[column].IsNumber && column != 0) return false;
            return merges[column].Any(range => range.FromRow < row && row <= range.ToRow);
        }
    }

    /// <summary>
    /// Excel stores a typed month as its first day, and only the cell's format remembers that it was a month.
    /// </summary>
    private static Cell CellOf(IExcelDataReader reader, int column)
    {
        object? value = reader.GetValue(column);
        if (value is not DateTime { Day: 1 } date) return Cell.Of(value);
        string format = reader.GetNumberFormatString(column)?.ToUpperInvariant() ?? "";
        if (!format.Contains('Y') || format.Contains('D')) return Cell.Of(value);
        return new(date.ToString(format.Contains('M') ? "yyyy-MM" : "yyyy", CultureInfo.InvariantCulture));
    }
}
