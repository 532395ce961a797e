using MalariaHpc.Engine.Results;
using MalariaHpc.Storage.Checkpoints;
using MalariaHpc.Storage.Folders;
using MalariaHpc.Storage.Parquet;

namespace MalariaHpc.Jobs.Running;

/// <summary>Streams a whole run's results, in order, into the final files.</summary>
internal sealed class ResultWriter : IDisposable
{
    private readonly FolderWriter writer;
    private readonly SortedDictionary<string, ParquetTableWriter> tables = new(StringComparer.Ordinal);
    private readonly RunNotices notices;

    public ResultWriter(FolderWriter writer, Job job)
    {
        this.writer = writer;
        notices = new(job);
        notices.Add(job.Notices);
    }

    public void Add(ResultBatch results)
    {
        foreach (Rows rows in results.Tables)
        {
            ParquetTableWriter table = TableFor(rows.Schema);
            table.Write(AddedColumns.Widened(rows, table.Schema));
        }

        notices.Add(results.Notices.OrderBy(notice => notice.Scenario));
    }

    /// <summary>Puts the tables in place, lets <paramref name="decorate"/> add files, and then ends the run.</summary>
    public ResultFolder Finish(IReadOnlyList<ShardNote> shards, Action<ResultFolder, FolderWriter>? decorate)
    {
        ResultFolder folder = writer.Folder;
        var finished = new ResultFolder(folder.Path, folder.Record with
        {
            Status = notices.HasFailure ? RunRecord.Failed : RunRecord.Complete,
            Device = string.Join("; ", shards.Select(shard => shard.Device).Distinct()),
            Threads = shards.Select(shard => shard.Threads).DefaultIfEmpty().Max(),
            Seconds = Math.Round(shards.Sum(shard => shard.Seconds), 3),
            Warnings = notices.Warnings(),
            Tables = [.. tables.Keys],
        });

        writer.Put(tables.ToDictionary(table => ResultFolder.TableName(table.Key), table => table.Value.Complete()));
        decorate?.Invoke(finished, writer);
        writer.Finish(finished.Record);
        return finished;
    }

    public void Dispose()
    {
        foreach (ParquetTableWriter table in tables.Values) table.Dispose();
    }

    /// <summary>Checkpoints of an earlier version may lack a table, or its last columns.</summary>
    private ParquetTableWriter TableFor(TableSchema schema)
    {
        if (!tables.TryGetValue(schema.Name, out ParquetTableWriter? table))
            return tables[schema.Name] = new(schema, writer.Staging.Path);
        if (schema.Columns.Count <= table.Schema.Columns.Count) return table;
        return tables[schema.Name] = AddedColumns.Widened(table, schema, writer.Staging.Path);
    }
}
