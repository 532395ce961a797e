using MalariaHpc.Cli.Terminal;
using MalariaHpc.Ensembles;
using MalariaHpc.Input;
using MalariaHpc.Results;
using Serilog;

namespace MalariaHpc.Cli.Slurm;

/// <summary>Sends Slurm the shards that are neither finished nor in its queue, and a merge behind them.</summary>
internal sealed class Submission(FolderClaim claim, Plan plan, BatchScripts scripts, ILogger log)
{
    /// <summary>The scripts for what the folder lacks. Nothing is written, and Slurm is not asked.</summary>
    public List<BatchScript> Rehearse()
    {
        Inventory inventory = claim.Peek() is { } held ? Inventory.Verified(plan, new(held), Shard.Whole) : new(plan, [], []);
        List<BatchScript> arrays = [.. Arrays(inventory.MissingShards(scripts.Shards), SlurmClient.UsualLastTask).Select(array => scripts.Array(array.Key, array))];
        return [.. arrays, scripts.Merge([.. arrays.Select((_, index) => $"ARRAY_JOB_{index + 1}")], [])];
    }

    public SlurmJobs Send(TextWriter output)
    {
        int lastTask = SlurmClient.LastTask();

        // The queue is read before the folder, so a shard that ends in between is seen in one of them.
        var jobs = new SlurmJobs(claim.Fresh);
        HashSet<Shard> queued = jobs.Refresh();
        RefuseRivals(jobs.All);
        ResultFolder folder = claim.Take();
        if (folder.Record.IsFinished) return jobs;
        var work = new WorkFolder(folder, message => log.Warning("warning: {Warning}", Printable.Lines(message))) { ShardCount = scripts.Shards };
        List<Shard> missing = [.. Inventory.Verified(plan, work, Shard.Whole).MissingShards(scripts.Shards).Except(queued)];
        if (plan.Units < scripts.Shards)
            log.Warning("warning: the job divides into only {Pieces}, so the other shards have nothing to do and are not submitted", plan.Units.Counted("piece"));

        string[] earlier = [.. jobs.All.Where(job => !job.IsMerge).Select(job => job.Id)];
        if (jobs.All.Count > 0) output.WriteLine($"Already in the queue: {(jobs.All.Count == 1 ? "job" : "jobs")} {Ids(jobs.All)}, with {queued.Count.Counted("shard")}.");
        if (folder.IsFinishedNow || (missing.Count == 0 && jobs.All is [.., { IsMerge: true }])) return jobs;

        var arrays = new List<string>();
        foreach (IGrouping<int, Shard> array in Arrays(missing, lastTask))
        {
            arrays.Add(Submit(folder, scripts.Array(array.Key, array)));
            jobs.Add(new(arrays[^1], scripts.Shards, array.Key));
            output.WriteLine($"Submitted job {arrays[^1]}: {array.Count().Show()} of {scripts.Shards.Counted("shard")}.");
        }

        jobs.Add(new(Submit(folder, scripts.Merge(arrays, earlier))));
        output.WriteLine($"Submitted job {jobs.All[^1].Id}: the merge.");
        output.WriteLine(Printable.Lines($"Progress: malariahpc status {Printable.ShellWord(folder.Path)}"));
        output.WriteLine($"To stop:  scancel {Ids(jobs.All)}");
        return jobs;
    }

    private static IEnumerable<IGrouping<int, Shard>> Arrays(IEnumerable<Shard> shards, int lastTask) =>
        shards.GroupBy(shard => (shard.Index - 1) / lastTask * lastTask);

    private static string Ids(IEnumerable<SlurmJob> jobs) => string.Join(' ', jobs.Select(job => job.Id));

    private static string Submit(ResultFolder folder, BatchScript script)
    {
        string path = folder.PathOf(ResultFolder.SlurmName, script.Name);
        AtomicFile.Write(path, script.Text);
        return SlurmClient.Submit(path, script.Options);
    }

    private void RefuseRivals(IReadOnlyList<SlurmJob> queued)
    {
        string? rival = queued.Count > 0 && claim.Peek() is null ? "what it held before"
            : queued.FirstOrDefault(job => !job.IsMerge && job.Shards != scripts.Shards) is { } other ? $"this job in {other.Shards.Counted("shard")}" : null;
        if (rival is null) return;
        throw new Location(claim.Fresh.Path).Error($"Slurm still has {rival} in its queue; wait for that, or stop it with: scancel {Ids(queued)}");
    }
}
