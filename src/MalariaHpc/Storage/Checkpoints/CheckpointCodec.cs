using System.Runtime.InteropServices;
using MalariaHpc.Engine.Results;
using MalariaHpc.Engine.Statistics;

namespace MalariaHpc.Storage.Checkpoints;

/// <summary>Results and tallies as the bytes of format 1. Any change here makes a new format, to be migrated.</summary>
internal static class CheckpointCodec
{
    /// <summary>A span of bytes ends at 2 GB, and a table may not.</summary>
    private const int ValuesAtOnce = 1 << 20;

    private const int NoScenario = -1;

    public static void Write(this BinaryWriter writer, ResultBatch results)
    {
        writer.WriteList([.. results.Tables], rows => WriteTable(writer, rows));
        writer.WriteList(results.Notices, notice => WriteNotice(writer, notice));
    }

    public static ResultBatch ReadResults(this BinaryReader reader)
    {
        var results = new ResultBatch();
        for (int tables = reader.ReadInt32(); tables > 0; tables--) ReadTable(reader, results);
        results.Notices.AddRange(reader.ReadList(() => ReadNotice(reader)));
        return results;
    }

    public static void Write(this BinaryWriter writer, Tally tally)
    {
        writer.Write(tally.IsReplicated);
        writer.WriteList(tally.Plans, plan =>
        {
            writer.Write(plan.Shift);
            WriteBinning(writer, plan.Binning);
        });
        foreach (CellTally cell in tally.Cells)
        {
            writer.WriteValues([cell.Extent]);
            writer.WriteValues<ReproducibleSum>(cell.Sums);
            writer.WriteValues<long>(cell.ReplicateCounts);
            writer.WriteValues<uint>(cell.Histogram);
        }
    }

    public static Tally ReadTally(this BinaryReader reader)
    {
        bool isReplicated = reader.ReadBoolean();
        List<CellPlan> plans = reader.ReadList(() => new CellPlan(reader.ReadDouble(), ReadBinning(reader)));
        var tally = new Tally(plans, isReplicated);
        foreach (CellTally cell in tally.Cells)
        {
            cell.Extent = reader.ReadValues<Extent>()[0];
            reader.ReadValues<ReproducibleSum>().CopyTo(cell.Sums, 0);
            reader.ReadValues<long>().CopyTo(cell.ReplicateCounts, 0);
            reader.ReadValues<uint>().CopyTo(cell.Histogram, 0);
        }

        return tally;
    }

    public static void WriteValues<T>(this BinaryWriter writer, ReadOnlySpan<T> values) where T : unmanaged
    {
        writer.Write(values.Length);
        WriteRaw(writer, values);
    }

    public static T[] ReadValues<T>(this BinaryReader reader) where T : unmanaged
    {
        var values = new T[reader.ReadInt32()];
        ReadRaw(reader, values.AsSpan());
        return values;
    }

    private static void WriteRaw<T>(BinaryWriter writer, ReadOnlySpan<T> values) where T : unmanaged
    {
        while (values.Length > ValuesAtOnce)
        {
            writer.Write(MemoryMarshal.AsBytes(values[..ValuesAtOnce]));
            values = values[ValuesAtOnce..];
        }

        writer.Write(MemoryMarshal.AsBytes(values));
    }

    private static void ReadRaw<T>(BinaryReader reader, Span<T> values) where T : unmanaged
    {
        while (values.Length > ValuesAtOnce)
        {
            reader.ReadExactly(MemoryMarshal.AsBytes(values[..ValuesAtOnce]));
            values = values[ValuesAtOnce..];
        }

        reader.ReadExactly(MemoryMarshal.AsBytes(values));
    }

    private static void WriteTable(BinaryWriter writer, Rows rows)
    {
        writer.Write(rows.Schema.Name);
        writer.WriteList(rows.Schema.Columns, column =>
        {
            writer.Write(column.Name);
            writer.Write((byte)column.Type);
        });
        writer.WriteList(rows.Texts, writer.Write);
        writer.Write(rows.Count);
        WriteRaw<double>(writer, rows.Cells);
    }

    private static void ReadTable(BinaryReader reader, ResultBatch into)
    {
        string name = reader.ReadString();
        List<Column> columns = reader.ReadList(() => new Column(reader.ReadString(), (ColumnType)reader.ReadByte()));
        Rows rows = into[new(name, columns)];
        foreach (string text in reader.ReadList(reader.ReadString)) rows.IndexOf(text);
        int count = reader.ReadInt32();
        ReadRaw(reader, rows.Extend(count));
    }

    private static void WriteNotice(BinaryWriter writer, Notice notice)
    {
        writer.Write(notice.Topic);
        writer.Write(notice.Message);
        writer.Write(notice.Scenario ?? NoScenario);
        writer.Write(notice.IsFailure);
    }

    private static Notice ReadNotice(BinaryReader reader)
    {
        string topic = reader.ReadString();
        string message = reader.ReadString();
        int scenario = reader.ReadInt32();
        bool isFailure = reader.ReadBoolean();
        return new(topic, message, scenario > NoScenario ? scenario : null, isFailure);
    }

    private static void WriteBinning(BinaryWriter writer, Binning binning)
    {
        writer.Write(binning is GridBinning);
        if (binning is GridBinning grid)
            writer.WriteValues([grid.Origin, grid.Shift, (long)grid.Bins, grid.HoldsOnlyEdges ? 1 : 0]);
        else
            writer.WriteValues<double>(((EdgeBinning)binning).Edges);
    }

    private static Binning ReadBinning(BinaryReader reader)
    {
        if (!reader.ReadBoolean()) return new EdgeBinning(reader.ReadValues<double>());
        long[] grid = reader.ReadValues<long>();
        return new GridBinning(grid[0], (int)grid[1], (int)grid[2], grid[3] != 0);
    }

    private static void WriteList<T>(this BinaryWriter writer, IReadOnlyList<T> items, Action<T> write)
    {
        writer.Write(items.Count);
        foreach (T item in items) write(item);
    }

    private static List<T> ReadList<T>(this BinaryReader reader, Func<T> read)
    {
        int count = reader.ReadInt32();
        return [.. Enumerable.Range(0, count).Select(_ => read())];
    }
}
