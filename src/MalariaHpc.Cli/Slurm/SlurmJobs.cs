using System.Globalization;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Storage.Folders;

namespace MalariaHpc.Cli.Slurm;

/// <summary>A job that was submitted: a merge, or an array whose task t runs shard t + <paramref name="Offset"/> of <paramref name="Shards"/>.</summary>
internal sealed record SlurmJob(string Id, int Shards = 0, int Offset = 0)
{
    public bool IsMerge => Shards == 0;
}

/// <summary>The jobs that were submitted for a folder, kept there one a line, so that a later command can ask Slurm about them.</summary>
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

    /// <summary>Forgets the jobs that have left the queue, and gives the shards that the others are yet to run.</summary>
    public HashSet<Shard> Refresh()
    {
        // A task that is completing may just have been cancelled. If it was requeued instead, it runs twice, which is harmless.
        ILookup<string, QueueEntry> queue = Queue().Where(entry => entry.State != "COMPLETING").ToLookup(entry => entry.Job);
        jobs.RemoveAll(job => !queue.Contains(job.Id));
        return [.. jobs.SelectMany(job => queue[job.Id].Select(entry => entry.Task).OfType<int>().Select(task => new Shard(task + job.Offset, job.Shards)))];
    }

    public void Add(SlurmJob added, ResultFolder folder)
    {
        jobs.Add(added);
        FolderWriter.Beside(folder, writer => writer.Put(Name, string.Concat(jobs.Select(Line))));
    }

    private static string Line(SlurmJob job) =>
        job.IsMerge ? $"{job.Id} merge\n" : $"{job.Id} shards {job.Shards} offset {job.Offset}\n";

    private static SlurmJob? Parse(string line) => line.Split(' ') switch
    {
        [var id, "merge"] when Number(id) is not null => new(id),
        [var id, "shards", var count, "offset", var shift] when (Number(id), Number(count), Number(shift)) is (not null, int shards, int offset) => new(id, shards, offset),
        _ => null,
    };

    private static int? Number(string word) => uint.TryParse(word, NumberStyles.None, CultureInfo.InvariantCulture, out uint number) ? (int)number : null;
}
