using System.Diagnostics;
using System.Runtime.ExceptionServices;
using MalariaHpc.Engine.Devices;
using MalariaHpc.Engine.Results;
using MalariaHpc.Engine.Statistics;
using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Engine.Ensembles;

/// <summary>Where a run's work comes from and goes to. All calls but <see cref="Resume"/> come on the thread that called <see cref="EnsembleRun.Run"/>.</summary>
internal interface IRunStore
{
    /// <summary>What an earlier run did of these units of a streamed point.</summary>
    OpenPoint Resume(int point, UnitRange units);

    /// <summary>Takes finished points, in ascending order, and without gaps unless the run is ending early.</summary>
    void Add(PointRange points, ResultBatch results);

    /// <summary>Takes this shard's share of a point that it does not own whole.</summary>
    void AddShare(OpenPoint share);

    /// <summary>Called several times a second.</summary>
    void Tick(EnsembleRun run);
}

/// <summary>Runs some units of a plan on all the workers of some devices.</summary>
internal sealed class EnsembleRun
{
    private readonly Plan plan;
    private readonly IReadOnlyList<IDevice> devices;
    private readonly UnitRange owned;
    private readonly IRunStore store;
    private readonly WorkQueue queue;
    private readonly int workerCount, pointCount;
    private readonly List<Worker> workers = [];
    private ExceptionDispatchInfo? failure;

    /// <param name="plan">The work.</param>
    /// <param name="devices">What runs it.</param>
    /// <param name="owned">The units that are this run's.</param>
    /// <param name="points">The points that those units touch, less the ones that are finished.</param>
    /// <param name="store">Takes the results.</param>
    public EnsembleRun(Plan plan, IReadOnlyList<IDevice> devices, UnitRange owned, IReadOnlyList<PointRange> points, IRunStore store)
    {
        (this.plan, this.devices, this.owned, this.store) = (plan, devices, owned, store);
        (workerCount, pointCount) = (devices.Sum(device => device.Workers), points.Sum(range => range.Count));
        queue = new(points, mostItems: plan.IsStreamed ? workerCount + 1 : 2 * workerCount);
    }

    /// <summary>The path-steps of the ensemble that this run has taken.</summary>
    public long PathSteps => workers.Sum(worker => worker.Ensemble.PathSteps);

    /// <summary>The streamed points that have been started but not yet handed to the store.</summary>
    public IEnumerable<OpenPoint> OpenPoints => queue.Outstanding.Select(item => item.Open).OfType<OpenPoint>();

    /// <exception cref="OperationCanceledException">It was told to stop. Whatever was finished is in the store or in <see cref="OpenPoints"/>.</exception>
    public void Run(CancellationToken cancellation)
    {
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        using CancellationTokenRegistration closing = stop.Token.Register(queue.Close);

        // Taken from each device in turn, so that little work still reaches all of them.
        long pieces = Math.Min((long)pointCount * plan.UnitsPerPoint, owned.Count);
        workers.AddRange(devices.SelectMany(device => Enumerable.Range(0, device.Workers), (device, rank) => (device, rank)).OrderBy(seat => seat.rank)
            .Take((int)Math.Min(workerCount, pieces)).Select(seat => new Worker(seat.device, stop.Token)));
        List<Thread> threads = [.. workers.Select(worker => new Thread(() => Work(worker, stop), DeepStack.Bytes) { IsBackground = true })];
        threads.ForEach(thread => thread.Start());
        try
        {
            while (!queue.IsEmpty && !stop.IsCancellationRequested)
            {
                Deliver(queue.Collect(TimeSpan.FromMilliseconds(50)));
                store.Tick(this);
            }
        }
        finally
        {
            stop.Cancel();
            threads.ForEach(thread => thread.Join());
        }

        while (queue.Collect(TimeSpan.Zero) is { } finished) Deliver(finished);

        // Exact points that finished behind an unfinished one.
        foreach (WorkItem item in queue.Outstanding.Where(item => item.Open is null)) Deliver(item);
        failure?.Throw();
        if (!queue.IsEmpty) throw new OperationCanceledException(cancellation);
    }

    private void Deliver(WorkItem? item)
    {
        if (item?.Results is { } results) store.Add(item.Points, results);
        else if (item?.Open is { } share) store.AddShare(share);
    }

    private void Work(Worker worker, CancellationTokenSource stop)
    {
        try
        {
            using (worker)
            {
                if (plan.IsStreamed) WorkOnStreamedPoints(worker);
                else WorkOnExactPoints(worker);
            }
        }
        catch (Exception e)
        {
            if (e is not OperationCanceledException) Interlocked.CompareExchange(ref failure, ExceptionDispatchInfo.Capture(e), null);
            stop.Cancel();
        }
    }

    private void WorkOnExactPoints(Worker worker)
    {
        worker.Threads = workerCount / workers.Count;
        int pointsAtOnce = Math.Min(plan.PointsPerBatch(worker.Device.BatchPaths(plan.Programs)), (pointCount + workers.Count - 1) / workers.Count);
        while (queue.Take(pointsAtOnce, _ => 0) is var (item, _)) Finish(item, plan.RunExact(item.Points, worker));
    }

    private void WorkOnStreamedPoints(Worker worker)
    {
        // A range of blocks goes into a tally of the worker's own, and is long enough that adding it to the point's costs
        // little even with many workers. An interruption loses it.
        const double ShortestSeconds = 0.25, LongestSeconds = 2, WorkPerMerge = 100;
        long fewest = Math.Max(1, worker.Device.BatchPaths(plan.Programs) / Tally.BlockPaths), blocks = fewest;
        Tally[] own = [];
        while (queue.Take(1, left => Math.Max(fewest, Math.Min(blocks, left / (2 * workers.Count)))) is var (item, range))
        {
            if (item.Open is not { } point || range.Count == 0)
            {
                Open(item, worker);
                continue;
            }

            if (own.Length == 0 || own[0].Plans != point.Tallies[0].Plans) own = [.. point.Tallies.Select(tally => new Tally(tally.Plans, tally.IsReplicated))];
            worker.Threads = workerCount / workers.Count;
            long started = Stopwatch.GetTimestamp();
            ResultBatch notes = plan.RunBlocks(point.Number, range, point.Schedules, own, worker);
            double secondsPerBlock = Stopwatch.GetElapsedTime(started).TotalSeconds / range.Count;
            started = Stopwatch.GetTimestamp();
            lock (point)
            {
                point.Notes.Append(notes);
                foreach (var (shared, mine) in point.Tallies.Zip(own)) shared.Merge(mine);
                point.Done.Add(range);
            }

            Array.ForEach(own, tally => tally.Clear());
            double seconds = Math.Max(WorkPerMerge, 4 * workerCount) * Stopwatch.GetElapsedTime(started).TotalSeconds;
            blocks = (long)Math.Clamp(Math.Clamp(seconds, ShortestSeconds, LongestSeconds) / secondsPerBlock, 1, 1 << 18);
            Leave(item, point);
        }
    }

    /// <summary>Plans the point and runs its pilot, lets all workers at its blocks, and then does its studies.</summary>
    private void Open(WorkItem item, Worker worker)
    {
        int number = item.Points.First;
        UnitRange units = owned.Shifted(-(long)number * plan.UnitsPerPoint).Within(new(0, plan.UnitsPerPoint));
        OpenPoint point = store.Resume(number, units);
        List<UnitRange> gaps = [.. point.Done.GapsIn(units)];
        List<UnitRange> blocks = [.. gaps.Select(gap => gap with { First = Math.Max(1, gap.First) }).Where(gap => gap.Count > 0)];
        worker.Threads = Math.Max(1, workerCount / pointCount);
        if (gaps.Count > 0 && point.Schedules.Length == 0) point.Schedules = plan.Schedules(item.Points, worker, point.Planned = new());
        if (blocks.Count > 0 && point.Tallies.Length == 0) point.Tallies = plan.RunPilot(number, point.Schedules, worker);
        queue.Update(() =>
        {
            item.Blocks.AddRange(blocks);
            return item.Open = point;
        });

        if (gaps is [{ First: 0 }, ..])
        {
            var studies = new ResultBatch();
            studies.Append(point.Planned);
            plan.RunFirstUnits(item.Points, point.Schedules, worker, studies);
            lock (point)
            {
                point.Studies = studies;
                point.Done.Add(new(0, 1));
            }
        }

        Leave(item, point);
    }

    /// <summary>The last worker to leave a point concludes it.</summary>
    private void Leave(WorkItem item, OpenPoint point)
    {
        if (queue.Update(() => --item.Running == 0 && item.Blocks.Count == 0)) Finish(item, point.Done.Count == plan.UnitsPerPoint ? plan.Conclude(point) : null);
    }

    private void Finish(WorkItem item, ResultBatch? results) => queue.Update(() => (item.Results, item.IsDone) = (results, true));
}
