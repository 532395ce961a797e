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
    public List<BatchScript> DryRun()
    {
        ResultFolder? held = claim.Peek();
        log.Warn(held?.Messages ?? []);
        ResultFolder? usable = held is null || claim.IsCorrected(held.Record) ? null : held;
        Inventory inventory = usable is null ? new(plan, [], []) : Inventory.Verified(plan, new(usable), Shard.Whole);
        List<Shard> missing = inventory.MissingShards(scripts.Shards);

        var arrays = new List<BatchScript>();
        foreach (IGrouping<int, Shard> array in Arrays(missing, SlurmClient.UsualLastTask))
            arrays.Add(scripts.Array(array.Key, array));
        string[] placeholders = [.. arrays.Select((_, index) => $"ARRAY_JOB_{index + 1}")];
        return [.. arrays, scripts.Merge(placeholders, earlier: [])];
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
        WarnOfEmptyShards();
        if (jobs.All.Count > 0) output.WriteLine(AlreadyQueued(jobs.All, queued.Count));

        bool isAllQueued = missing.Count == 0 && jobs.All is [.., { IsMerge: true }];
        if (!folder.IsFinishedNow && !isAllQueued) SubmitAll(folder, Arrays(missing, lastTask), jobs, output);
        return (folder, jobs);
    }

    private void SubmitAll(
        ResultFolder folder, IEnumerable<IGrouping<int, Shard>> arrays, SlurmJobs jobs, TextWriter output)
    {
        string[] earlier = [.. jobs.All.Where(job => !job.IsMerge).Select(job => job.Id)];
        var arrayIds = new List<string>();
        foreach (IGrouping<int, Shard> array in arrays)
        {
            int offset = array.Key;
            string id = Submit(folder, scripts.Array(offset, array));
            arrayIds.Add(id);
            jobs.Add(new(id, scripts.Shards, offset), folder);
            output.WriteLine($"Submitted job {id}: {array.Count().Show()} of {scripts.Shards.Counted("shard")}.");
        }

        string mergeId = Submit(folder, scripts.Merge(arrayIds, earlier));
        jobs.Add(new(mergeId), folder);
        output.WriteLine($"Submitted job {mergeId}: the merge.");
        output.WriteLine(Printable.Lines($"Progress: malariahpc status {Printable.ShellWord(folder.Path)}"));
        output.WriteLine($"To stop:  scancel {Ids(jobs.All)}");
    }

    private static string AlreadyQueued(IReadOnlyList<SlurmJob> jobs, int shards)
    {
        string noun = jobs.Count == 1 ? "job" : "jobs";
        return $"Already in the queue: {noun} {Ids(jobs)}, with {shards.Counted("shard")}.";
    }

    /// <summary>The shards of each job array, by the array's offset.</summary>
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

    private void WarnOfEmptyShards()
    {
        if (plan.Units >= scripts.Shards) return;
        const string Warning = "warning: the job divides into only {Pieces}, "
            + "so the other shards have nothing to do and are not submitted";
        log.Log.Warning(Warning, plan.Units.Counted("piece"));
    }

    private void RefuseRivals(IReadOnlyList<SlurmJob> queued)
    {
        if (queued.Count == 0) return;
        if (claim.Peek() is null) throw Refusal("what it held before");
        SlurmJob? splitOtherwise = queued.FirstOrDefault(job => !job.IsMerge && job.Shards != scripts.Shards);
        if (splitOtherwise is not null) throw Refusal($"this job in {splitOtherwise.Shards.Counted("shard")}");

        InputException Refusal(string rival) => new Location(claim.Fresh.Path).Error(
            $"Slurm still has {rival} in its queue; wait for that, or stop it with: scancel {Ids(queued)}");
    }
}
