using MalariaHpc.Cli.Terminal;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Jobs.Running;
using MalariaHpc.Language.Text;
using MalariaHpc.Report.Summaries;
using MalariaHpc.Storage.Checkpoints;
using MalariaHpc.Storage.Folders;

namespace MalariaHpc.Cli.Slurm;

/// <summary>Sends Slurm the shards that are neither finished nor in its queue, and a merge behind them.</summary>
internal sealed class Submission(FolderClaim claim, Plan plan, BatchScripts scripts, RunLog log)
{
    /// <summary>The scripts for what the folder lacks. Nothing is written, and Slurm is not asked.</summary>
    public List<BatchScript> Rehearse()
    {
        ResultFolder? held = claim.Peek();
        log.Warn(held?.Messages ?? []);
        ResultFolder? usable = held is null || claim.IsCorrected(held.Record) ? null : held;
        Inventory inventory = usable is null ? new(plan, [], []) : Inventory.Verified(plan, new(usable), Shard.Whole);
        List<BatchScript> arrays = [.. Arrays(inventory.MissingShards(scripts.Shards), SlurmClient.UsualLastTask).Select(array => scripts.Array(array.Key, array))];
        return [.. arrays, scripts.Merge([.. arrays.Select((_, index) => $"ARRAY_JOB_{index + 1}")], [])];
    }

    public (ResultFolder Folder, SlurmJobs Jobs) Send(TextWriter output)
    {
        int lastTask = SlurmClient.LastTask();

        // The queue is read before the folder, so a shard that ends in between is seen in one of them.
        var jobs = new SlurmJobs(claim.Fresh);
        HashSet<Shard> queued = jobs.Refresh();
        RefuseRivals(jobs.All);
        ResultFolder folder = claim.Take();
        if (folder.Record.IsFinished) return (folder, jobs);
        log.Warn(folder.Messages);
        List<Shard> missing = [.. FolderWriter.Beside(folder, MissingShards).Except(queued)];
        if (plan.Units < scripts.Shards)
            log.Log.Warning("warning: the job divides into only {Pieces}, so the other shards have nothing to do and are not submitted", plan.Units.Counted("piece"));

        string[] earlier = [.. jobs.All.Where(job => !job.IsMerge).Select(job => job.Id)];
        if (jobs.All.Count > 0) output.WriteLine($"Already in the queue: {(jobs.All.Count == 1 ? "job" : "jobs")} {Ids(jobs.All)}, with {queued.Count.Counted("shard")}.");
        if (folder.IsFinishedNow || (missing.Count == 0 && jobs.All is [.., { IsMerge: true }])) return (folder, jobs);

        var arrays = new List<string>();
        foreach (IGrouping<int, Shard> array in Arrays(missing, lastTask))
        {
            arrays.Add(Submit(folder, scripts.Array(array.Key, array)));
            jobs.Add(new(arrays[^1], scripts.Shards, array.Key), folder);
            output.WriteLine($"Submitted job {arrays[^1]}: {array.Count().Show()} of {scripts.Shards.Counted("shard")}.");
        }

        jobs.Add(new(Submit(folder, scripts.Merge(arrays, earlier))), folder);
        output.WriteLine($"Submitted job {jobs.All[^1].Id}: the merge.");
        output.WriteLine(Printable.Lines($"Progress: malariahpc status {Printable.ShellWord(folder.Path)}"));
        output.WriteLine($"To stop:  scancel {Ids(jobs.All)}");
        return (folder, jobs);
    }

    private static IEnumerable<IGrouping<int, Shard>> Arrays(IEnumerable<Shard> shards, int lastTask) =>
        shards.GroupBy(shard => (shard.Index - 1) / lastTask * lastTask);

    private static string Ids(IEnumerable<SlurmJob> jobs) => string.Join(' ', jobs.Select(job => job.Id));

    private static string Submit(ResultFolder folder, BatchScript script)
    {
        string name = $"{ResultFolder.SlurmName}/{script.Name}";
        FolderWriter.Beside(folder, writer => writer.Put(name, script.Text));
        return SlurmClient.Submit(folder.PathOf(name), script.Options);
    }

    private List<Shard> MissingShards(FolderWriter writer)
    {
        var work = new WorkFolder(writer, message => log.Warn([message])) { ShardCount = scripts.Shards };
        return Inventory.Verified(plan, work, Shard.Whole).MissingShards(scripts.Shards);
    }

    private void RefuseRivals(IReadOnlyList<SlurmJob> queued)
    {
        string? rival = queued.Count > 0 && claim.Peek() is null ? "what it held before"
            : queued.FirstOrDefault(job => !job.IsMerge && job.Shards != scripts.Shards) is { } other ? $"this job in {other.Shards.Counted("shard")}" : null;
        if (rival is null) return;
        throw new Location(claim.Fresh.Path).Error($"Slurm still has {rival} in its queue; wait for that, or stop it with: scancel {Ids(queued)}");
    }
}
