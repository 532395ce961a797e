using System.Diagnostics;
using MalariaHpc.Engine.Devices;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Engine.Results;
using MalariaHpc.Language.Text;
using MalariaHpc.Storage.Checkpoints;
using MalariaHpc.Storage.Files;
using MalariaHpc.Storage.Folders;

namespace MalariaHpc.Jobs.Running;

/// <summary>
/// Runs a job, or one shard of it, into its folder, from wherever the checkpoints leave off. Finished points go to a
/// checkpoint, and in a whole run from the start also straight to Parquet; any other run ends in a merge.
/// </summary>
internal sealed class JobRunner : IRunStore, IDisposable
{
    /// <summary>Less work than this is cheaper to risk, while the final files are written, than to save.</summary>
    private static readonly TimeSpan WorthSaving = TimeSpan.FromSeconds(2);

    private readonly Job job;
    private readonly FolderWriter writer;
    private readonly IReadOnlyList<IDevice> devices;
    private readonly RunSettings settings;
    private readonly CancellationToken cancellation;
    private readonly Shard shard;
    private readonly UnitRange owned;
    private readonly WorkFolder work;
    private readonly Inventory inventory;
    private readonly PartWriter parts;
    private readonly Stopwatch clock = Stopwatch.StartNew(), saving = new();
    private readonly double earlierSeconds, missingShare;

    /// <summary>Streamed points whose shares a part will replace.</summary>
    private readonly HashSet<int> shared;
    private ResultWriter? direct;
    private TimeSpan lastCheckpoint;

    private JobRunner(Job job, FolderWriter writer, IReadOnlyList<IDevice> devices, RunSettings settings, CancellationToken cancellation)
    {
        this.job = job;
        this.writer = writer;
        this.devices = devices;
        this.settings = settings;
        this.cancellation = cancellation;
        shard = settings.Shard ?? Shard.Whole;
        owned = shard.UnitsOf(job.Outline);
        work = new(writer, settings.OnWarning);
        inventory = Inventory.Verified(job.Outline, work, shard, cancellation);
        shared = [.. inventory.Shares.Select(ofPoint => ofPoint.Key)];
        missingShare = (double)inventory.Missing(owned) / Math.Max(1, owned.Count);
        parts = new(work, RemoveShares);
        direct = settings.Shard is null && inventory.Parts.Count == 0 && missingShare > 0 ? new(writer, job) : null;
        earlierSeconds = work.NoteOf(shard)?.Seconds ?? 0;
    }

    private ShardNote Note => new(
        string.Join("; ", devices.Select(device => device.Name)), devices.Sum(device => device.Workers), earlierSeconds + clock.Elapsed.TotalSeconds, DateTimeOffset.UtcNow);

    /// <summary>Refuses a job that cannot fit, before anything is written.</summary>
    /// <param name="job">The job.</param>
    /// <param name="workers">How many threads will run it.</param>
    /// <param name="availableBytes">By default, what this process may use.</param>
    public static void CheckMemory(Job job, int workers, long? availableBytes = null)
    {
        long needed = job.Outline.MemoryBytes(workers), available = availableBytes ?? GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;
        if (needed <= available) return;
        throw new Location(job.Path).Error(
            $"the job needs about {(needed >> 20).Show()} MB on {workers.Counted("thread")}, but only {(available >> 20).Show()} MB are available; "
            + "record less often, keep fewer series or paths, or use fewer threads");
    }

    /// <returns>The folder as it is afterwards: finished, unless only a shard was run.</returns>
    /// <exception cref="OperationCanceledException">It was told to stop, and has written a checkpoint.</exception>
    public static ResultFolder Run(Job job, ResultFolder folder, IReadOnlyList<IDevice> devices, RunSettings settings, CancellationToken cancellation) => Finishing(folder, job, writer =>
    {
        using var runner = new JobRunner(job, writer, devices, settings, cancellation);
        return runner.Run();
    });

    /// <summary>Does work that may finish the run, and then clears up. Another process may finish it first and take the checkpoints away, which is no error.</summary>
    public static ResultFolder Finishing(ResultFolder folder, Job job, Func<FolderWriter, ResultFolder> work)
    {
        if (!folder.Record.IsFinished && Corrections.Since(folder.Record.Versions.Numerics, job).Count > 0)
            throw new InvalidOperationException("The folder of a corrected job must be claimed first.");
        ResultFolder result;
        try
        {
            result = folder.Record.IsFinished ? folder : FolderWriter.ForWork(folder, writer =>
            {
                Leftovers.RemoveOrphans(writer);
                return work(writer);
            });
        }
        catch (Exception e) when (e is IOException or MissingShardsException && folder.IsFinishedNow)
        {
            result = ResultFolder.Open(folder.Path);
        }
        finally
        {
            // A process that comes too late has made it again, in a folder that is finished.
            Disk.DeleteFolder(folder.WorkPath, withContent: false);
        }

        if (result.Record.IsFinished) Leftovers.RemoveFromFinished(result);
        result.CheckStillHeld();
        return result;
    }

    public OpenPoint Resume(int point, UnitRange units) => work.Read(point, ShareCover.Best(inventory.Shares[point], units), cancellation);

    public void Add(PointRange points, ResultBatch results)
    {
        saving.Start();
        parts.Add(points, results);
        saving.Stop();
        if (cancellation.IsCancellationRequested) DropDirect();
        direct?.Add(results);
    }

    public void AddShare(OpenPoint share) => work.Save(share, shard, isFinished: true);

    public void Tick(EnsembleRun run)
    {
        double seconds = clock.Elapsed.TotalSeconds, total = job.Outline.PathSteps * owned.Count / job.Outline.Units;
        double left = Math.Max(0, (missingShare * total) - run.PathSteps);
        settings.OnProgress(new(1 - (left / total), run.PathSteps / seconds, run.PathSteps == 0 ? null : TimeSpan.FromSeconds(Math.Min(1e9, seconds * left / run.PathSteps))));
        if (clock.Elapsed - lastCheckpoint >= settings.CheckpointInterval) Checkpoint(run);
    }

    public void Dispose()
    {
        parts.Dispose();
        direct?.Dispose();
    }

    private ResultFolder Run()
    {
        work.ShardCount = shard.Count;
        if (missingShare > 0)
        {
            if (settings.Shard is not null) work.Write(shard, Note);
            Compute();
        }

        if (direct is not null) return Finish(direct);
        return settings.Shard is null ? Merger.Merge(writer, job, settings, cancellation) : writer.Folder;
    }

    private ResultFolder Finish(ResultWriter results)
    {
        try
        {
            IEnumerable<ShardNote> others = work.Notes().Except([work.NoteOf(shard)]).OfType<ShardNote>();
            return results.Finish([.. others, Note], settings.Decorate);
        }
        catch (InputException) when (!writer.Staging.IsRevoked)
        {
            // A file of the user's has come in the way. Once it is moved, nothing need be computed again.
            parts.Commit();
            work.Write(shard, Note);
            throw;
        }
    }

    private void Compute()
    {
        Plan plan;
        using (var worker = new Worker(devices[0], cancellation) { Threads = devices[0].Workers }) plan = job.Prepare(worker);
        PointRange[] points = [.. inventory.FinishedPoints.GapsIn(Inventory.PointsOf(plan, owned)).Select(gap => new PointRange((int)gap.First, (int)gap.Count))];
        var run = new EnsembleRun(plan, devices, owned, points, this);
        settings.OnUnsavedWork(true);
        try
        {
            run.Run(cancellation);
            if (direct is null || clock.Elapsed - lastCheckpoint > WorthSaving) Checkpoint(run);
        }
        catch (Exception e)
        {
            // On a full disk, giving up the unfinished tables makes room for the checkpoint.
            DropDirect();
            try
            {
                Checkpoint(run);
            }
            catch (Exception) when (e is not OperationCanceledException)
            {
                // The first failure is the one to tell of.
            }

            throw;
        }
        finally
        {
            settings.OnUnsavedWork(false);
        }
    }

    private void Checkpoint(EnsembleRun run)
    {
        saving.Start();
        parts.Commit();
        foreach (OpenPoint point in run.OpenPoints)
        {
            work.Save(point, shard, isFinished: false);
            shared.Add(point.Number);
        }

        work.Write(shard, Note);
        writer.Check();
        lastCheckpoint = clock.Elapsed;
        settings.OnCheckpoint(saving.Elapsed);
        saving.Reset();
    }

    private void RemoveShares(PointRange finished)
    {
        foreach (int point in shared.Where(point => point >= finished.First && point < finished.End).ToList())
        {
            work.RemoveOpenShare(point, shard);
            shared.Remove(point);
        }
    }

    private void DropDirect()
    {
        direct?.Dispose();
        direct = null;
    }
}
