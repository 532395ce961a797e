using MalariaHpc.Input;
using MalariaHpc.Jobs;
using MalariaHpc.Tables;

namespace MalariaHpc.Results;

/// <summary>Streams a whole run's results, in order, into the final files.</summary>
internal sealed class ResultWriter : IDisposable
{
    private readonly ResultFolder folder;
    private readonly Job job;
    private readonly SortedDictionary<string, ParquetTableWriter> tables = new(StringComparer.Ordinal);
    private readonly Dictionary<string, Topic> topics = [];

    public ResultWriter(ResultFolder folder, Job job)
    {
        (this.folder, this.job) = (folder, job);
        Note(job.Notices);
    }

    public void Add(ResultBatch results)
    {
        foreach (Rows rows in results.Tables)
        {
            if (!tables.TryGetValue(rows.Schema.Name, out ParquetTableWriter? table)) tables[rows.Schema.Name] = table = new(rows.Schema, folder.WorkPath);
            table.Write(rows);
        }

        Note(results.Notices.OrderBy(notice => notice.Scenario));
    }

    /// <summary>Puts the tables in place, then lets <paramref name="decorate"/> add files, and last declares the run finished.</summary>
    public ResultFolder Finish(IReadOnlyList<ShardNote> shards, Action<ResultFolder>? decorate)
    {
        var finished = new ResultFolder(folder.Path, folder.Record with
        {
            Status = topics.Values.Any(topic => topic.First.IsFailure) ? RunRecord.Failed : RunRecord.Complete,
            Device = string.Join("; ", shards.Select(shard => shard.Device).Distinct()),
            Threads = shards.Select(shard => shard.Threads).DefaultIfEmpty().Max(),
            Seconds = Math.Round(shards.Sum(shard => shard.Seconds), 3),
            Warnings = [.. topics.Values.OrderByDescending(topic => topic.First.IsFailure).ThenBy(topic => topic.First.Scenario)
                .ThenBy(topic => topic.First.Topic, StringComparer.Ordinal).Select(Describe)],
            Tables = [.. tables.Keys],
        });

        folder.CheckStillHeld();

        // Listed first, so that --overwrite knows them for its own even if this process dies in between.
        folder.Register(tables.Keys.Select(name => Path.GetFileName(folder.TablePath(name))));
        foreach (var (name, table) in tables) table.Commit(folder.TablePath(name));
        decorate?.Invoke(finished);
        finished.Record.Write(folder.PathOf(ResultFolder.RecordName));
        return finished;
    }

    public void Dispose()
    {
        foreach (ParquetTableWriter table in tables.Values) table.Dispose();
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
