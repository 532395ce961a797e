using System.Diagnostics;
using MalariaHpc.Devices;
using MalariaHpc.Ensembles;
using MalariaHpc.Input;
using MalariaHpc.Jobs;
using MalariaHpc.Tables;

namespace MalariaHpc.Results;

/// <summary>
/// Runs a job, or one shard of it, into its folder, from wherever the checkpoints leave off. Finished points go to a
/// checkpoint, and in a whole run from the start also straight to Parquet; any other run ends in a merge.
/// </summary>
internal sealed class JobRunner : IRunStore, IDisposable
{
    private readonly Job job;
    private readonly ResultFolder folder;
    private readonly IReadOnlyList<IDevice> devices;
    private readonly RunSettings settings;
    private readonly Shard shard;
    private readonly UnitRange owned;
    private readonly WorkFolder work;
    private readonly Inventory inventory;
    private readonly PartWriter parts;
    private readonly ResultWriter? direct;
    private readonly Stopwatch clock = Stopwatch.StartNew();
    private readonly double earlierSeconds, missingShare;

    /// <summary>Streamed points whose shares a part will replace once it is committed.</summary>
    private readonly List<int> superseded = [];
    private TimeSpan lastCheckpoint;

    private JobRunner(Job job, ResultFolder folder, IReadOnlyList<IDevice> devices, RunSettings settings)
    {
        (this.job, this.folder, this.devices, this.settings, shard) = (job, folder, devices, settings, settings.Shard ?? Shard.Whole);
        owned = shard.UnitsOf(job.Outline);
        work = new(folder, settings.OnWarning);
        UnitRange points = Inventory.PointsOf(job.Outline, owned);
        inventory = new(
            job.Outline,
            [.. work.Parts().Where(part => new UnitRange(part.First, part.End).Within(points).Count > 0 && work.Verify(part.Path))],
            work.Shares().Where(share => share.Point >= points.First && share.Point < points.End && work.Verify(share.Path)));
        missingShare = (double)inventory.Missing(owned) / Math.Max(1, owned.Count);
        parts = new(work);
        direct = settings.Shard is null && inventory.Parts.Count == 0 && missingShare > 0 ? new(folder, job) : null;
        earlierSeconds = work.NoteOf(shard)?.Seconds ?? 0;
    }

    private ShardNote Note => new(
        string.Join("; ", devices.Select(device => device.Name)), devices.Sum(device => device.Workers), earlierSeconds + clock.Elapsed.TotalSeconds, DateTimeOffset.UtcNow);

    /// <summary>Refuses a job that cannot fit, before anything is written.</summary>
    public static void CheckMemory(Job job, int workers)
    {
        long needed = job.Outline.MemoryBytes(workers), available = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;
        if (needed > available)
            throw new Location(job.Path).Error($"the job needs about {(needed >> 20).Show()} MB on {workers.Counted("thread")}, but only {(available >> 20).Show()} MB are available; record less often, keep fewer series or paths, or use fewer threads");
    }

    /// <returns>The folder as it is afterwards: finished, unless only a shard was run.</returns>
    /// <exception cref="OperationCanceledException">It was told to stop, and has written a checkpoint.</exception>
    public static ResultFolder Run(Job job, ResultFolder folder, IReadOnlyList<IDevice> devices, RunSettings settings, CancellationToken cancellation) => Finishing(folder, () =>
    {
        using var runner = new JobRunner(job, folder, devices, settings);
        return runner.Run(cancellation);
    });

    /// <summary>Does work that may finish the run, and then clears up. Another process may finish it first and take the checkpoints away, which is no error.</summary>
    public static ResultFolder Finishing(ResultFolder folder, Func<ResultFolder> work)
    {
        try
        {
            ResultFolder result = folder.Record.IsFinished ? folder : work();
            if (result.Record.IsFinished) result.RemoveWork();
            return result;
        }
        catch (Exception e) when (e is IOException or MissingShardsException && folder.IsFinishedNow)
        {
            return ResultFolder.Open(folder.Path);
        }
    }

    public OpenPoint Resume(int point, UnitRange units) => work.Read(point, WorkFolder.BestCover(inventory.Shares[point], units));

    public void Add(PointRange points, ResultBatch results)
    {
        parts.Add(points, results);
        if (!job.Experiment.IsExact) superseded.Add(points.First);
        direct?.Add(results);
    }

    public void AddShare(OpenPoint share) => work.Save(share, shard);

    public void Tick(EnsembleRun run)
    {
        double seconds = clock.Elapsed.TotalSeconds, total = job.Experiment.PathSteps * owned.Count / job.Outline.Units;
        double left = Math.Max(0, (missingShare * total) - run.PathSteps);
        settings.OnProgress(new(1 - (left / total), run.PathSteps / seconds, run.PathSteps == 0 ? null : TimeSpan.FromSeconds(Math.Min(1e9, seconds * left / run.PathSteps))));
        if (clock.Elapsed - lastCheckpoint >= settings.CheckpointInterval) Checkpoint(run);
    }

    public void Dispose()
    {
        parts.Dispose();
        direct?.Dispose();
    }

    private ResultFolder Run(CancellationToken cancellation)
    {
        if (missingShare > 0)
        {
            work.ShardCount = shard.Count;
            if (settings.Shard is not null) work.Write(shard, Note);
            Compute(cancellation);
        }

        if (direct is not null) return direct.Finish([.. work.Notes().Except([work.NoteOf(shard)]).OfType<ShardNote>(), Note], settings.Decorate);
        return settings.Shard is null ? Merger.Merge(folder, job, settings, cancellation) : folder;
    }

    private void Compute(CancellationToken cancellation)
    {
        Plan plan;
        using (var worker = new Worker(devices[0], cancellation) { Team = devices[0].Workers }) plan = job.Prepare(worker);
        PointRange[] points = [.. inventory.FinishedPoints.GapsIn(Inventory.PointsOf(plan, owned)).Select(gap => new PointRange((int)gap.First, (int)gap.Count))];
        var run = new EnsembleRun(plan, devices, owned, points, this);
        try
        {
            run.Run(cancellation);
        }
        catch (Exception e) when (e is not IOException)
        {
            Checkpoint(run);
            throw;
        }

        if (direct is null) Checkpoint(run);
    }

    private void Checkpoint(EnsembleRun run)
    {
        parts.Commit();
        superseded.ForEach(point => work.RemoveShare(point, shard));
        superseded.Clear();
        foreach (OpenPoint point in run.OpenPoints) work.Save(point, shard);
        work.Write(shard, Note);
        lastCheckpoint = clock.Elapsed;
    }
}
