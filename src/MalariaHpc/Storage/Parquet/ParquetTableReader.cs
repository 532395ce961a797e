using MalariaHpc.Engine.Results;
using MalariaHpc.Language.Text;
using Parquet;

namespace MalariaHpc.Storage.Parquet;

/// <summary>Reads back a table that <see cref="ParquetTableWriter"/> wrote, a row group at a time.</summary>
internal sealed class ParquetTableReader : IDisposable
{
    private readonly string path;
    private readonly FileStream stream;
    private readonly ParquetReader reader;

    public ParquetTableReader(string path)
    {
        this.path = path;
        stream = Guarded(() => File.OpenRead(path));
        try
        {
            reader = Guarded(() => ParquetReader.CreateAsync(stream).GetAwaiter().GetResult());
        }
        catch
        {
            stream.Dispose();
            throw;
        }

        Schema = new(Path.GetFileNameWithoutExtension(path), [.. reader.Schema.DataFields.Select(field => new Column(field.Name,
            field.ClrType == typeof(int) ? ColumnType.Int32 : field.ClrType == typeof(long) ? ColumnType.Int64 : field.ClrType == typeof(double) ? ColumnType.Double : ColumnType.Text))]);
    }

    public TableSchema Schema { get; }

    public long RowCount => reader.Metadata?.NumRows ?? 0;

    /// <param name="wanted">Given the first and last scenario of a row group, whether to read it. By default all are read.</param>
    public IEnumerable<Rows> Groups(Func<int, int, bool>? wanted = null)
    {
        for (int index = 0; index < reader.RowGroupCount; index++)
        {
            using ParquetRowGroupReader group = reader.OpenRowGroupReader(index);
            bool isSkipped = wanted is not null && group.GetStatistics(reader.Schema.DataFields[0]) is { MinValue: int first, MaxValue: int last } && !wanted(first, last);
            if (!isSkipped) yield return Guarded(() => Read(group));
        }
    }

    public void Dispose() => stream.Dispose();

    private static T[] Values<T>(int count, Func<T[], ValueTask> read)
    {
        var values = new T[count];
        read(values).AsTask().GetAwaiter().GetResult();
        return values;
    }

    private Rows Read(ParquetRowGroupReader group)
    {
        var rows = new Rows(Schema);
        int count = (int)group.RowCount;
        rows.Extend(count);
        foreach (var (column, field) in reader.Schema.DataFields.Index())
        {
            switch (Schema.Columns[column].Type)
            {
                case ColumnType.Int32: Fill(Values<int>(count, into => group.ReadAsync<int>(field, into.AsMemory())), value => value); break;
                case ColumnType.Int64: Fill(Values<long>(count, into => group.ReadAsync<long>(field, into.AsMemory())), value => value); break;
                case ColumnType.Double: Fill(Values<double?>(count, into => group.ReadAsync<double>(field, into.AsMemory())), value => value ?? double.NaN); break;
                default: Fill(Values<string?>(count, into => group.ReadAsync(field, into.AsMemory())), text => rows.IndexOf(text ?? "")); break;
            }

            void Fill<T>(T[] values, Func<T, double> toCell)
            {
                Span<double> cells = rows.Cells;
                for (int row = 0; row < values.Length; row++) cells[(row * rows.Width) + column] = toCell(values[row]);
            }
        }

        return rows;
    }

    /// <summary>Parquet.Net answers a damaged file with exceptions of many types.</summary>
    private T Guarded<T>(Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception e) when (e is not OutOfMemoryException)
        {
            throw new Location(path).Error(e is FileNotFoundException ? "this result table is missing" : $"this result table cannot be read: {e.Message}");
        }
    }
}
