using MalariaHpc.Language.Text;
using Parquet;
using Parquet.Schema;

namespace MalariaHpc.Language.Tables;

/// <summary>
/// A Parquet file of any writer. Its header is line 0, so that rows count from 1. Columns of lists, structures or bytes
/// are left out.
/// </summary>
internal static class ParquetSheet
{
    private const int MostCellsInGroup = 100_000_000;

    private static readonly Dictionary<Type, ColumnReader> Readers = new()
    {
        [typeof(string)] = Texts,
        [typeof(ReadOnlyMemory<char>)] = Texts,
        [typeof(double)] = Values<double>,
        [typeof(float)] = Values<float>,
        [typeof(decimal)] = Values<decimal>,
        [typeof(long)] = Values<long>,
        [typeof(int)] = Values<int>,
        [typeof(short)] = Values<short>,
        [typeof(sbyte)] = Values<sbyte>,
        [typeof(ulong)] = Values<ulong>,
        [typeof(uint)] = Values<uint>,
        [typeof(ushort)] = Values<ushort>,
        [typeof(byte)] = Values<byte>,
        [typeof(bool)] = Values<bool>,
        [typeof(DateTime)] = Values<DateTime>,
        [typeof(DateOnly)] = Values<DateOnly>,
    };

    /// <returns>The cell at each row of the group.</returns>
    private delegate Func<int, Cell> ColumnReader(ParquetRowGroupReader group, DataField field);

    public static Sheet In(byte[] bytes, string path) => new(Sheet.Guarded(Lines(bytes, path), path, "Parquet"));

    private static IEnumerable<Line> Lines(byte[] bytes, string path)
    {
        ParquetReader reader = ParquetReader.CreateAsync(new MemoryStream(bytes)).GetAwaiter().GetResult();
        DataField[] fields = [.. reader.Schema.Fields.OfType<DataField>().Where(IsReadable)];
        yield return new(0, [.. fields.Select(field => Cell.OfText(field.Name))]);
        if (fields.Length == 0) yield break;

        int number = 0;
        for (int index = 0; index < reader.RowGroupCount; index++)
        {
            using ParquetRowGroupReader group = reader.OpenRowGroupReader(index);
            if (group.RowCount > MostCellsInGroup / fields.Length)
            {
                string cause = $"a row group has more cells than the limit of {MostCellsInGroup.Show()}";
                throw new Location(path).Error(cause);
            }

            Func<int, Cell>[] columns = [.. fields.Select(field => Readers[field.ClrType](group, field))];
            for (int row = 0; row < group.RowCount; row++)
                yield return new(++number, [.. columns.Select(column => column(row))]);
        }
    }

    private static bool IsReadable(DataField field) => !field.IsArray && Readers.ContainsKey(field.ClrType);

    private static Func<int, Cell> Texts(ParquetRowGroupReader group, DataField field)
    {
        string?[] texts = new string?[group.RowCount];
        Wait(group.ReadAsync(field, texts.AsMemory()));
        return row => Cell.Of(texts[row]);
    }

    private static Func<int, Cell> Values<T>(ParquetRowGroupReader group, DataField field) where T : struct
    {
        if (field.IsNullable)
        {
            var optional = new T?[group.RowCount];
            Wait(group.ReadAsync<T>(field, optional.AsMemory()));
            return row => Cell.Of(optional[row]);
        }

        var required = new T[group.RowCount];
        Wait(group.ReadAsync<T>(field, required.AsMemory()));
        return row => Cell.Of(required[row]);
    }

    private static void Wait(ValueTask read) => read.AsTask().GetAwaiter().GetResult();
}
