using System.IO.Compression;
using System.Runtime.CompilerServices;
using MalariaHpc.Engine.Results;
using MalariaHpc.Storage.Files;
using Parquet;
using Parquet.Schema;

namespace MalariaHpc.Storage.Parquet;

/// <summary>
/// Streams one table to a Parquet file. Row groups have a fixed size, so its bytes do not depend on how the rows came.
/// </summary>
internal sealed class ParquetTableWriter : IDisposable
{
    private const int RowsPerGroup = 1 << 16;

    /// <summary>A smaller table is not worth starting the compressor for.</summary>
    private const int FewestCompressedRows = 1000;

    private readonly AtomicFile file;
    private readonly DataField[] fields;
    private readonly Rows buffer;
    private int[] ints = [];
    private long[] longs = [];
    private double?[] doubles = [];
    private string[] texts = [];

    public ParquetTableWriter(TableSchema schema, string folder)
    {
        buffer = new(schema);
        fields = [.. schema.Columns.Select(FieldOf)];
        file = new(folder);
    }

    public TableSchema Schema => buffer.Schema;

    /// <summary>Opened for the first row group, or for the end of an empty table.</summary>
    private ParquetWriter Writer => field ??= Open();

    public void Write(Rows rows)
    {
        for (int done = 0; done < rows.Count;)
        {
            int count = Math.Min(rows.Count - done, RowsPerGroup - buffer.Count);
            buffer.Append(rows, done, count);
            done += count;
            if (buffer.Count == RowsPerGroup) WriteGroup();
        }
    }

    public void Commit(string path) => Complete().Commit(path);

    /// <summary>Ends the table, and gives its file, which is yet to be put in place.</summary>
    public AtomicFile Complete()
    {
        if (buffer.Count > 0) WriteGroup();
        Writer.DisposeAsync().AsTask().GetAwaiter().GetResult();
        file.Close();
        return file;
    }

    public void Dispose() => file.Dispose();

    private static DataField FieldOf(Column column) => column.Type switch
    {
        ColumnType.Int32 => new(column.Name, typeof(int)),
        ColumnType.Int64 => new(column.Name, typeof(long)),
        ColumnType.Text => new(column.Name, typeof(string)),
        _ => new(column.Name, typeof(double), isNullable: true),
    };

    private ParquetWriter Open()
    {
        // The default level of compression is fifty times slower.
        var options = new ParquetOptions
        {
            CompressionMethod = buffer.Count < FewestCompressedRows ? CompressionMethod.None : CompressionMethod.Zstd,
            CompressionLevel = CompressionLevel.Fastest,
        };
        foreach (var (column, field) in buffer.Schema.Columns.Zip(fields))
        {
            if (column.Type != ColumnType.Text) continue;
            options.ColumnEncodingHints[field.Path.ToString()] = EncodingHint.Dictionary;
        }

        return ParquetWriter.CreateAsync(new ParquetSchema(fields), file.Stream, options).GetAwaiter().GetResult();
    }

    private void WriteGroup()
    {
        int count = buffer.Count;
        if (ints.Length < count)
        {
            ints = new int[count];
            longs = new long[count];
            doubles = new double?[count];
        }

        if (texts.Length != count) texts = new string[count];
        using ParquetRowGroupWriter group = Writer.CreateRowGroup();
        for (int column = 0; column < fields.Length; column++)
        {
            ColumnType type = buffer.Schema.Columns[column].Type;
            Transpose(column, type);
            Task writing = type switch
            {
                ColumnType.Int32 => group.WriteAsync<int>(fields[column], ints.AsMemory(0, count)),
                ColumnType.Int64 => group.WriteAsync<long>(fields[column], longs.AsMemory(0, count)),
                ColumnType.Text => group.WriteAsync(fields[column], texts),
                _ => group.WriteAsync<double>(fields[column], doubles.AsMemory(0, count)),
            };
            writing.GetAwaiter().GetResult();
        }

        group.CompleteValidate();
        buffer.Clear();
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Transpose(int column, ColumnType type)
    {
        ReadOnlySpan<double> cells = buffer.Cells;
        string[] known = [.. buffer.Texts];
        for (int row = 0, cell = column; cell < cells.Length; row++, cell += buffer.Width)
        {
            double value = cells[cell];
            if (type == ColumnType.Double) doubles[row] = double.IsNaN(value) ? null : value;
            else if (type == ColumnType.Int64) longs[row] = (long)value;
            else if (type == ColumnType.Int32) ints[row] = (int)value;
            else texts[row] = known[(int)value];
        }
    }
}
