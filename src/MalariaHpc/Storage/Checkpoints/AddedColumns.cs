using MalariaHpc.Engine.Results;
using MalariaHpc.Storage.Folders;
using MalariaHpc.Storage.Parquet;

namespace MalariaHpc.Storage.Checkpoints;

/// <summary>
/// A release may add columns at the end of a table. In the rows that an earlier one saved, they are null.
/// </summary>
internal static class AddedColumns
{
    public static Rows Widened(Rows rows, TableSchema schema)
    {
        if (rows.Schema.Columns.SequenceEqual(schema.Columns)) return rows;
        bool isPrefix = rows.Schema.Columns.SequenceEqual(schema.Columns.Take(rows.Width));
        bool addedMayBeNull = schema.Columns.Skip(rows.Width).All(column => column.Type == ColumnType.Double);
        if (!isPrefix || !addedMayBeNull)
        {
            const string Advice = $"Delete {ResultFolder.WorkName}.";
            throw new IOException($"Saved rows of {schema.Name} do not fit this version. {Advice}");
        }

        var wide = new Rows(schema);
        foreach (string text in rows.Texts) wide.IndexOf(text);
        Span<double> cells = wide.Extend(rows.Count);
        cells.Fill(double.NaN);
        for (int row = 0; row < rows.Count; row++)
        {
            Span<double> saved = rows.Cells.Slice(row * rows.Width, rows.Width);
            saved.CopyTo(cells[(row * wide.Width)..]);
        }

        return wide;
    }

    /// <summary>Writes a table's rows so far again, with more columns. The narrow table is given up.</summary>
    public static ParquetTableWriter Widened(ParquetTableWriter narrow, TableSchema schema, string folder)
    {
        using (narrow)
        {
            using var reader = new ParquetTableReader(narrow.Complete().TemporaryPath);
            var wide = new ParquetTableWriter(schema, folder);
            foreach (Rows rows in reader.Groups()) wide.Write(Widened(rows, schema));
            return wide;
        }
    }
}
