using System.Globalization;
using MalariaHpc.Engine.Results;
using MalariaHpc.Storage.Parquet;

namespace MalariaHpc.Storage.Folders;

/// <summary>The text that the first release exported for a table, against which an edit shows.</summary>
internal static class ReleasedCsv
{
    /// <summary>False too if the table is missing or damaged.</summary>
    public static bool IsExportOf(string tablePath, string csvPath)
    {
        if (!File.Exists(tablePath)) return false;
        try
        {
            using var table = new ParquetTableReader(tablePath);
            using var csv = new StreamReader(csvPath);
            return Lines(table).All(line => ComesNext(line, csv)) && csv.Peek() < 0;
        }
        catch (InputException)
        {
            return false;
        }
    }

    private static bool ComesNext(string line, StreamReader csv) =>
        line.All(letter => csv.Read() == letter) && csv.Read() == '\n';

    private static IEnumerable<string> Lines(ParquetTableReader table)
    {
        IReadOnlyList<Column> columns = table.Schema.Columns;
        yield return string.Join(',', columns.Select(column => Quoted(column.Name)));
        string[] cells = new string[columns.Count];
        foreach (Rows rows in table.Groups())
        {
            string[] texts = [.. rows.Texts.Select(Quoted)];
            for (int row = 0; row < rows.Count; row++)
            {
                for (int column = 0; column < cells.Length; column++)
                    cells[column] = Cell(rows[row][column], columns[column].Type, texts);
                yield return string.Join(',', cells);
            }
        }
    }

    private static string Cell(double value, ColumnType type, string[] texts) => type switch
    {
        _ when double.IsNaN(value) => "",
        ColumnType.Text => texts[(int)value],
        ColumnType.Double => value.ToString(CultureInfo.InvariantCulture),
        _ => ((long)value).ToString(CultureInfo.InvariantCulture),
    };

    private static string Quoted(string text)
    {
        string inert = CsvText.Inert(text);
        return inert.AsSpan().ContainsAny(",\"\r\n") ? $"\"{inert.Replace("\"", "\"\"")}\"" : inert;
    }
}
