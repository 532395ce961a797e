using MalariaHpc.Engine.Results;
using MalariaHpc.Language.Text;
using Parquet;
using Parquet.Schema;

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

        Schema = new(Path.GetFileNameWithoutExtension(path), [.. reader.Schema.DataFields.Select(ColumnOf)]);
    }

    public TableSchema Schema { get; }

    public long RowCount => reader.Metadata?.NumRows ?? 0;

    /// <param name="wanted">Given a row group's first and last scenario, whether to read it. By default, all.</param>
    public IEnumerable<Rows> Groups(Func<int, int, bool>? wanted = null)
    {
        for (int index = 0; index < reader.RowGroupCount; index++)
        {
            using ParquetRowGroupReader group = reader.OpenRowGroupReader(index);
            if (wanted is null || IsWanted(group, wanted)) yield return Guarded(() => Read(group));
        }
    }

    public void Dispose() => stream.Dispose();

    private static Column ColumnOf(DataField field)
    {
        if (field.ClrType == typeof(int)) return new(field.Name, ColumnType.Int32);
        if (field.ClrType == typeof(long)) return new(field.Name, ColumnType.Int64);
        if (field.ClrType == typeof(double)) return new(field.Name, ColumnType.Double);
        return new(field.Name, ColumnType.Text);
    }

    private static void ReadColumn(ParquetRowGroupReader group, DataField field, Rows rows, int column)
    {
        switch (rows.Schema.Columns[column].Type)
        {
            case ColumnType.Int32:
                Fill<int>(into => group.ReadAsync<int>(field, into.AsMemory()), value => value);
                break;
            case ColumnType.Int64:
                Fill<long>(into => group.ReadAsync<long>(field, into.AsMemory()), value => value);
                break;
            case ColumnType.Double:
                Fill<double?>(into => group.ReadAsync<double>(field, into.AsMemory()), value => value ?? double.NaN);
                break;
            default:
                Fill<string?>(into => group.ReadAsync(field, into.AsMemory()), text => rows.IndexOf(text ?? ""));
                break;
        }

        void Fill<T>(Func<T[], ValueTask> read, Func<T, double> toCell)
        {
            var values = new T[(int)group.RowCount];
            read(values).AsTask().GetAwaiter().GetResult();
            Span<double> cells = rows.Cells;
            for (int row = 0; row < values.Length; row++) cells[(row * rows.Width) + column] = toCell(values[row]);
        }
    }

    private bool IsWanted(ParquetRowGroupReader group, Func<int, int, bool> wanted)
    {
        DataField scenario = reader.Schema.DataFields[0];
        if (group.GetStatistics(scenario) is not { MinValue: int first, MaxValue: int last }) return true;
        return wanted(first, last);
    }

    private Rows Read(ParquetRowGroupReader group)
    {
        var rows = new Rows(Schema);
        rows.Extend((int)group.RowCount);
        foreach (var (column, field) in reader.Schema.DataFields.Index()) ReadColumn(group, field, rows, column);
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
            string trouble = e is FileNotFoundException ? "is missing" : $"cannot be read: {e.Message}";
            throw new Location(path).Error($"this result table {trouble}");
        }
    }
}
