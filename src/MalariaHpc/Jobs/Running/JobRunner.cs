using System.Diagnostics;
using MalariaHpc.Engine.Devices;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Engine.Results;
using MalariaHpc.Storage.Checkpoints;
using MalariaHpc.Storage.Folders;

namespace MalariaHpc.Jobs.Running;

/// <summary>
/// Runs a job, or one shard of it, into its folder: it resumes where the checkpoints leave off, computes the rest,
/// checkpoints as it goes, and finishes. A whole run from the start also writes its tables as the points come in;
/// any other run ends in a merge.
/// </summary>
internal sealed class JobRunner : IRunStore, IDisposable
{
    /// <summary>Less work than this is cheaper to risk, while the final files are written, than to save.</summary>
    private static readonly TimeSpan WorthSaving = TimeSpan.FromSeconds(2);

    private readonly Stopwatch clock = Stopwatch.StartNew();
    private readonly Job job;
    private readonly FolderWriter writer;
    private readonly IReadOnlyList<IDevice> devices;
    private readonly RunSettings settings;
    private readonly CancellationToken cancellation;
    private readonly Shard shard;
    private readonly UnitRange owned;
    private readonly WorkFolder work;
    private readonly Inventory saved;
    private readonly bool hasWorkLeft;
    private readonly double earlierSeconds;
    private readonly ProgressEstimate progress;
    private readonly CheckpointWriter checkpoints;

    /// <summary>The final tables, while they are written directly. Null if a merge must write them.</summary>
    private ResultWriter? tables;
    private TimeSpan lastCheckpoint;

    /// <summary>Resumes: verifies the checkpoints, and finds what they leave to do.</summary>
    private JobRunner(
        Job job,
        FolderWriter writer,
        IReadOnlyList<IDevice> devices,
        RunSettings settings,
        CancellationToken cancellation)
    {
        this.job = job;
        this.writer = writer;
        this.devices = devices;
        this.settings = settings;
        this.cancellation = cancellation;
        shard = settings.Shard ?? Shard.Whole;
        owned = shard.UnitsOf(job.Outline);

        work = new(writer, settings.OnWarning);
        saved = Inventory.Verified(job.Outline, work, shard, cancellation);
        double missingFraction = saved.MissingFraction(owned);
        hasWorkLeft = missingFraction > 0;
        earlierSeconds = work.NoteOf(shard)?.Seconds ?? 0;

        progress = new(job.Outline, owned, missingFraction);
        checkpoints = new(work, shard, saved);
        if (IsWholeJob && saved.Parts.Count == 0 && hasWorkLeft) tables = new(writer, job);
    }

    private bool IsWholeJob => settings.Shard is null;

    private bool NeedsMerge => tables is null;

    private TimeSpan SinceCheckpoint => clock.Elapsed - lastCheckpoint;

    /// <returns>The folder as it is afterwards: finished, unless only a shard was run.</returns>
    /// <exception cref="OperationCanceledException">It was told to stop, and has written a checkpoint.</exception>
    public static ResultFolder Run(
        Job job,
        ResultFolder folder,
        IReadOnlyList<IDevice> devices,
        RunSettings settings,
        CancellationToken cancellation)
    {
        return FolderWork.Do(folder, job, writer =>
        {
            using var runner = new JobRunner(job, writer, devices, settings, cancellation);
            runner.RecordStart();
            if (runner.hasWorkLeft) runner.Compute();
            return runner.Finish();
        });
    }

    public void Dispose()
    {
        checkpoints.Dispose();
        tables?.Dispose();
    }

    OpenPoint IRunStore.Resume(int point, UnitRange units) =>
        work.Read(point, ShareCover.Best(saved.Shares[point], units), cancellation);

    void IRunStore.Add(PointRange points, ResultBatch results)
    {
        checkpoints.Add(points, results);
        if (cancellation.IsCancellationRequested) GiveUpTables();
        tables?.Add(results);
    }

    void IRunStore.AddShare(OpenPoint share) => work.Save(share, shard, isFinished: true);

    void IRunStore.Tick(EnsembleRun run)
    {
        settings.OnProgress(progress.After(run.PathSteps, clock.Elapsed));
        if (SinceCheckpoint >= settings.CheckpointInterval) Checkpoint(run);
    }

    /// <summary>Lets 'status' and 'merge' know how the work is split, and that this shard has started.</summary>
    private void RecordStart()
    {
        work.ShardCount = shard.Count;
        if (hasWorkLeft && !IsWholeJob) work.Write(shard, CurrentNote());
    }

    private void Compute()
    {
        Plan plan = Prepare();
        var run = new EnsembleRun(plan, devices, owned, UnfinishedPoints(plan), this);
        settings.OnUnsavedWork(true);
        try
        {
            run.Run(cancellation);
            if (NeedsMerge || SinceCheckpoint > WorthSaving) Checkpoint(run);
        }
        catch (Exception cause)
        {
            CheckpointEarlyEnd(run, cause);
            throw;
        }
        finally
        {
            settings.OnUnsavedWork(false);
        }
    }

    private Plan Prepare()
    {
        using var worker = new Worker(devices[0], cancellation) { Threads = devices[0].Workers };
        return job.Prepare(worker);
    }

    private PointRange[] UnfinishedPoints(Plan plan)
    {
        IEnumerable<UnitRange> gaps = saved.FinishedPoints.GapsIn(Inventory.PointsOf(plan, owned));
        return [.. gaps.Select(gap => new PointRange((int)gap.First, (int)gap.Count))];
    }

    private void Checkpoint(EnsembleRun run)
    {
        checkpoints.Save(run.OpenPoints, CurrentNote);
        writer.Check();
        lastCheckpoint = clock.Elapsed;
        settings.OnCheckpoint(checkpoints.TakeSavingTime());
    }

    private void CheckpointEarlyEnd(EnsembleRun run, Exception cause)
    {
        // On a full disk, giving up the unfinished tables makes room for the checkpoint.
        GiveUpTables();
        try
        {
            Checkpoint(run);
        }
        catch (Exception) when (cause is not OperationCanceledException)
        {
            // The first failure is the one to tell of.
        }
    }

    private ResultFolder Finish()
    {
        if (tables is not null) return FinishTables(tables);
        return IsWholeJob ? Merger.Merge(writer, job, settings, cancellation) : writer.Folder;
    }

    private ResultFolder FinishTables(ResultWriter results)
    {
        try
        {
            ShardNote? outdated = work.NoteOf(shard);
            IEnumerable<ShardNote> others = work.Notes().Where(note => note != outdated).Distinct();
            return results.Finish([.. others, CurrentNote()], settings.Decorate);
        }
        catch (InputException) when (!writer.Staging.IsRevoked)
        {
            // A file of the user's has come in the way. Once it is moved, nothing need be computed again.
            checkpoints.Save(openPoints: [], CurrentNote);
            throw;
        }
    }

    private void GiveUpTables()
    {
        tables?.Dispose();
        tables = null;
    }

    private ShardNote CurrentNote() => new(
        Device: string.Join("; ", devices.Select(device => device.Name)),
        Threads: devices.Sum(device => device.Workers),
        Seconds: earlierSeconds + clock.Elapsed.TotalSeconds,
        Updated: DateTimeOffset.UtcNow);
}
