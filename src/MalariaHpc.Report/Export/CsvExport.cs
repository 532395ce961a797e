using System.Text;
using MalariaHpc.Engine.Results;
using MalariaHpc.Language.Text;
using MalariaHpc.Storage.Files;
using MalariaHpc.Storage.Folders;
using MalariaHpc.Storage.Parquet;
using nietras.SeparatedValues;

namespace MalariaHpc.Report.Export;

/// <summary>
/// Writes a run's tables as CSV, a row group at a time. Numbers read back to the same bits, and null is an empty cell.
/// </summary>
internal static class CsvExport
{
    private const string FolderName = "csv";

    /// <summary>A spreadsheet shows no more rows than this.</summary>
    private const int SheetRows = 1_048_576;

    /// <summary>
    /// No file is replaced: a run's tables never change, so an earlier export is either the same or holds someone's
    /// edits.
    /// </summary>
    public static void Write(ResultFolder folder, Action<string> say, CancellationToken cancellation)
    {
        string[] files = [.. folder.Record.Tables.Select(table => $"{FolderName}/{Path.GetFileName(table)}.csv")];
        string target = folder.PathOf(FolderName);
        if (File.Exists(target))
            throw new Location(target).Error("this is a file, where the export needs a folder; rename it first");
        string[] present = Array.FindAll(files, file => Disk.Exists(folder.PathOf(file)));
        string? foreign = present.Except(new OwnFiles(folder.Path).Names).FirstOrDefault();
        if (foreign is not null) throw OwnFiles.Refusal(folder.PathOf(foreign));

        foreach (var (table, file) in folder.Record.Tables.Zip(files))
        {
            string path = folder.PathOf(file);
            if (present.Contains(file))
            {
                say($"{path}: exported before, and left as it is");
                continue;
            }

            using ParquetTableReader reader = folder.OpenTable(table);
            FolderWriter.Beside(folder, writer =>
            {
                using AtomicFile csv = writer.Staging.Prepare(stream => Write(reader, stream, cancellation));
                writer.Put(new Dictionary<string, AtomicFile> { [file] = csv });
            });
            string caveat = reader.RowCount >= SheetRows ? ", more than a spreadsheet shows" : "";
            say($"{path}: {reader.RowCount.Counted("row")}{caveat}");
        }
    }

    private static void Write(ParquetTableReader reader, Stream stream, CancellationToken cancellation)
    {
        // Without the byte-order mark, Excel takes UTF-8 for the local code page.
        var encoding = new UTF8Encoding(encoderShouldEmitUTF8Identifier: true);
        using var text = new StreamWriter(stream, encoding, bufferSize: 1 << 16, leaveOpen: true) { NewLine = "\n" };
        SepWriterOptions format = Sep.New(',').Writer(options => options with { WriteHeader = false, Escape = true });
        using SepWriter writer = format.To(text, leaveOpen: true);
        IReadOnlyList<Column> columns = reader.Schema.Columns;
        using (SepWriter.Row header = writer.NewRow(CancellationToken.None))
        {
            for (int column = 0; column < columns.Count; column++)
                header[column].Set(CsvText.Inert(columns[column].Name));
        }

        foreach (Rows rows in reader.Groups())
        {
            cancellation.ThrowIfCancellationRequested();
            WriteRows(writer, columns, rows);
        }
    }

    private static void WriteRows(SepWriter writer, IReadOnlyList<Column> columns, Rows rows)
    {
        string[] texts = [.. rows.Texts.Select(CsvText.Inert)];
        for (int index = 0; index < rows.Count; index++)
        {
            using SepWriter.Row row = writer.NewRow(CancellationToken.None);
            for (int column = 0; column < columns.Count; column++)
            {
                double value = rows[index][column];
                if (double.IsNaN(value)) row[column].Set("");
                else if (columns[column].Type == ColumnType.Text) row[column].Set(texts[(int)value]);
                else if (columns[column].Type == ColumnType.Double) row[column].Format(value);
                else row[column].Format((long)value);
            }
        }
    }
}
