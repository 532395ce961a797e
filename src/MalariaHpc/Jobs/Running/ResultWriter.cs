using MalariaHpc.Engine.Results;
using MalariaHpc.Language.Text;
using MalariaHpc.Storage.Checkpoints;
using MalariaHpc.Storage.Folders;
using MalariaHpc.Storage.Parquet;
using MalariaHpc.Studies;

namespace MalariaHpc.Jobs.Running;

/// <summary>Streams a whole run's results, in order, into the final files.</summary>
internal sealed class ResultWriter : IDisposable
{
    private readonly FolderWriter writer;
    private readonly Job job;
    private readonly SortedDictionary<string, ParquetTableWriter> tables = new(StringComparer.Ordinal);
    private readonly Dictionary<string, Topic> topics = [];

    public ResultWriter(FolderWriter writer, Job job)
    {
        this.writer = writer;
        this.job = job;
        Note(job.Notices);
    }

    public void Add(ResultBatch results)
    {
        foreach (Rows rows in results.Tables)
        {
            ParquetTableWriter table = TableFor(rows.Schema);
            table.Write(AddedColumns.Widened(rows, table.Schema));
        }

        Note(results.Notices.OrderBy(notice => notice.Scenario));
    }

    /// <summary>Puts the tables in place, then lets <paramref name="decorate"/> add files, and last declares the run finished.</summary>
    public ResultFolder Finish(IReadOnlyList<ShardNote> shards, Action<ResultFolder, FolderWriter>? decorate)
    {
        ResultFolder folder = writer.Folder;
        IEnumerable<Topic> inOrder = topics.Values
            .OrderByDescending(topic => topic.First.IsFailure)
            .ThenBy(topic => topic.First.Scenario)
            .ThenBy(topic => topic.First.Topic, StringComparer.Ordinal);
        var finished = new ResultFolder(folder.Path, folder.Record with
        {
            Status = topics.Values.Any(topic => topic.First.IsFailure) ? RunRecord.Failed : RunRecord.Complete,
            Device = string.Join("; ", shards.Select(shard => shard.Device).Distinct()),
            Threads = shards.Select(shard => shard.Threads).DefaultIfEmpty().Max(),
            Seconds = Math.Round(shards.Sum(shard => shard.Seconds), 3),
            Warnings = StepSuggestion.Reconciled([.. inOrder.Select(Describe)], job.Experiment.Time),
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

    private void Note(IEnumerable<Notice> notices)
    {
        foreach (Notice notice in notices)
        {
            if (!topics.TryGetValue(notice.Topic, out Topic topic)) topics[notice.Topic] = new(notice, notice.Scenario, 0);
            else if (notice.Scenario != topic.LastScenario) topics[notice.Topic] = new(topic.First, notice.Scenario, topic.Others + 1);
        }
    }

    private string Describe(Topic topic)
    {
        string where = topic.First.Scenario is { } scenario ? job.Experiment.Describe(scenario) : "";
        return where.Length == 0 ? topic.First.Message : $"In {where}{(topic.Others > 0 ? $", and likewise in {topic.Others.Counted("other")}" : "")}: {topic.First.Message}";
    }

    private readonly record struct Topic(Notice First, int? LastScenario, int Others);
}
