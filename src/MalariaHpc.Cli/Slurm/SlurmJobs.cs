using System.Globalization;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Storage.Folders;

namespace MalariaHpc.Cli.Slurm;

/// <summary>A merge, or an array whose task t runs shard t + <paramref name="Offset"/> of so many.</summary>
internal sealed record SlurmJob(string Id, int Shards = 0, int Offset = 0)
{
    public bool IsMerge => Shards == 0;
}

/// <summary>The jobs submitted for a folder, kept there one a line, so that a later command can ask Slurm.</summary>
internal sealed class SlurmJobs
{
    /// <summary>Within the folder.</summary>
    public const string Name = ResultFolder.SlurmName + "/jobs";

    private readonly List<SlurmJob> jobs;

    public SlurmJobs(ResultFolder folder)
    {
        string path = folder.PathOf(Name);
        jobs = File.Exists(path) ? [.. File.ReadAllLines(path).Select(Parse).OfType<SlurmJob>()] : [];
    }

    public IReadOnlyList<SlurmJob> All => jobs;

    public List<QueueEntry> Queue() => SlurmClient.Queue([.. jobs.Select(job => job.Id)]);

    /// <summary>Forgets the jobs that have left the queue, and gives the shards that the others will run.</summary>
    public HashSet<Shard> Refresh()
    {
        // A completing task may just have been cancelled. If it was requeued instead, it runs twice, which is harmless.
        IEnumerable<QueueEntry> live = Queue().Where(entry => entry.State != "COMPLETING");
        ILookup<string, QueueEntry> queue = live.ToLookup(entry => entry.Job);
        jobs.RemoveAll(job => !queue.Contains(job.Id));

        var shards = new HashSet<Shard>();
        foreach (SlurmJob job in jobs)
        {
            foreach (QueueEntry entry in queue[job.Id])
            {
                if (entry.Task is { } task) shards.Add(new(task + job.Offset, job.Shards));
            }
        }

        return shards;
    }

    public void Add(SlurmJob added, ResultFolder folder)
    {
        jobs.Add(added);
        FolderWriter.Beside(folder, writer => writer.Put(Name, string.Concat(jobs.Select(Line))));
    }

    private static string Line(SlurmJob job) =>
        job.IsMerge ? $"{job.Id} merge\n" : $"{job.Id} shards {job.Shards} offset {job.Offset}\n";

    private static SlurmJob? Parse(string line)
    {
        string[] words = line.Split(' ');
        if (Number(words[0]) is null) return null;
        if (words is [_, "merge"]) return new(words[0]);
        if (words is not [var id, "shards", var count, "offset", var shift]) return null;
        return Number(count) is { } shards && Number(shift) is { } offset ? new(id, shards, offset) : null;
    }

    private static int? Number(string word) =>
        uint.TryParse(word, NumberStyles.None, CultureInfo.InvariantCulture, out uint number) ? (int)number : null;
}
