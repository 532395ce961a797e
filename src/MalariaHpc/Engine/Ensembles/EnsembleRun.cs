using System.Diagnostics;
using System.Runtime.ExceptionServices;
using MalariaHpc.Engine.Devices;
using MalariaHpc.Engine.Results;
using MalariaHpc.Engine.Statistics;
using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Engine.Ensembles;

/// <summary>Runs some units of a plan on all the workers of some devices.</summary>
internal sealed class EnsembleRun
{
    private static readonly TimeSpan TickInterval = TimeSpan.FromMilliseconds(50);

    private readonly Plan plan;
    private readonly IReadOnlyList<IDevice> devices;
    private readonly UnitRange owned;
    private readonly IRunStore store;
    private readonly WorkQueue queue;
    private readonly int workerCount;
    private readonly int pointCount;
    private readonly List<Worker> workers = [];
    private ExceptionDispatchInfo? failure;

    /// <param name="plan">The work.</param>
    /// <param name="devices">What runs it.</param>
    /// <param name="owned">The units that are this run's.</param>
    /// <param name="points">The points that those units touch, less the ones that are finished.</param>
    /// <param name="store">Takes the results.</param>
    public EnsembleRun(
        Plan plan, IReadOnlyList<IDevice> devices, UnitRange owned, IReadOnlyList<PointRange> points, IRunStore store)
    {
        this.plan = plan;
        this.devices = devices;
        this.owned = owned;
        this.store = store;
        workerCount = devices.Sum(device => device.Workers);
        pointCount = points.Sum(range => range.Count);
        queue = new(points, mostItems: plan.IsStreamed ? workerCount + 1 : 2 * workerCount);
    }

    /// <summary>The path-steps of the ensemble that this run has taken.</summary>
    public long PathSteps => workers.Sum(worker => worker.Ensemble.PathSteps);

    /// <summary>The streamed points that have been started but not yet handed to the store.</summary>
    public IEnumerable<OpenPoint> OpenPoints => queue.Outstanding.Select(item => item.Open).OfType<OpenPoint>();

    /// <summary>With too little work for all, each worker that starts stands for several.</summary>
    private int ThreadsPerWorker => workerCount / workers.Count;

    /// <exception cref="OperationCanceledException">
    /// It was told to stop. Whatever was finished is in the store or in <see cref="OpenPoints"/>.
    /// </exception>
    public void Run(CancellationToken cancellation)
    {
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        using CancellationTokenRegistration closing = stop.Token.Register(queue.Close);
        CreateWorkers(stop.Token);
        List<Thread> threads = [.. workers.Select(worker => StartThread(worker, stop))];
        try
        {
            DeliverUntilDone(stop.Token);
        }
        finally
        {
            stop.Cancel();
            threads.ForEach(thread => thread.Join());
        }

        DeliverWhatIsLeft();
        failure?.Throw();
        if (!queue.IsEmpty) throw new OperationCanceledException(cancellation);
    }

    /// <summary>No more than there are units, and from each device in turn, so that little work reaches all.</summary>
    private void CreateWorkers(CancellationToken stop)
    {
        long units = Math.Min((long)pointCount * plan.UnitsPerPoint, owned.Count);
        long wanted = Math.Min(workerCount, units);
        for (int rank = 0; workers.Count < wanted; rank++)
        {
            foreach (IDevice device in devices)
            {
                if (rank < device.Workers && workers.Count < wanted) workers.Add(new Worker(device, stop));
            }
        }
    }

    private Thread StartThread(Worker worker, CancellationTokenSource stop)
    {
        var thread = new Thread(() => Work(worker, stop), DeepStack.Bytes) { IsBackground = true };
        thread.Start();
        return thread;
    }

    private void DeliverUntilDone(CancellationToken stop)
    {
        while (!queue.IsEmpty && !stop.IsCancellationRequested)
        {
            if (queue.Collect(TickInterval) is { } finished) Deliver(finished);
            store.Tick(this);
        }
    }

    private void DeliverWhatIsLeft()
    {
        while (queue.Collect(TimeSpan.Zero) is { } finished) Deliver(finished);

        // Exact points that finished behind an unfinished one.
        foreach (WorkItem item in queue.Outstanding.Where(item => item.Open is null)) Deliver(item);
    }

    private void Deliver(WorkItem item)
    {
        if (item.Results is { } results) store.Add(item.Points, results);
        else if (item.Open is { } share) store.AddShare(share);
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
            if (e is not OperationCanceledException)
                Interlocked.CompareExchange(ref failure, ExceptionDispatchInfo.Capture(e), null);
            stop.Cancel();
        }
    }

    private void WorkOnExactPoints(Worker worker)
    {
        worker.Threads = ThreadsPerWorker;
        int fullBatch = plan.PointsPerBatch(worker.Device.BatchPaths(plan.Programs));
        int evenShare = (pointCount + workers.Count - 1) / workers.Count;
        int pointsAtOnce = Math.Min(fullBatch, evenShare);
        while (queue.TakePoints(pointsAtOnce) is { } item)
            queue.Finish(item, plan.RunExact(item.Points, worker));
    }

    private void WorkOnStreamedPoints(Worker worker)
    {
        int blocksPerBatch = Math.Max(1, worker.Device.BatchPaths(plan.Programs) / Tally.BlockPaths);
        var length = new RangeLength(blocksPerBatch, workerCount);
        Tally[] own = [];
        while (queue.Take(1, left => length.Next(left, workers.Count)) is (WorkItem item, UnitRange blocks))
        {
            if (item.Open is { } point && blocks.Count > 0)
            {
                own = EmptyTalliesFor(point, spare: own);
                RunBlocks(point, blocks, own, worker, length);
                Leave(item, point);
            }
            else
            {
                Leave(item, Open(item, worker));
            }
        }
    }

    /// <summary>The spare ones serve again if they have the point's bins.</summary>
    private static Tally[] EmptyTalliesFor(OpenPoint point, Tally[] spare)
    {
        if (spare.Length > 0 && spare[0].Plans == point.Tallies[0].Plans) return spare;
        return [.. point.Tallies.Select(tally => new Tally(tally.Plans, tally.IsReplicated))];
    }

    /// <summary>Runs blocks into the worker's own tallies, and empties those into the point's.</summary>
    private void RunBlocks(OpenPoint point, UnitRange blocks, Tally[] own, Worker worker, RangeLength length)
    {
        worker.Threads = ThreadsPerWorker;
        long runStart = Stopwatch.GetTimestamp();
        ResultBatch notes = plan.RunBlocks(point.Number, blocks, point.Schedules, own, worker);
        double secondsPerBlock = Stopwatch.GetElapsedTime(runStart).TotalSeconds / blocks.Count;

        long mergeStart = Stopwatch.GetTimestamp();
        lock (point)
        {
            point.Notes.Append(notes);
            foreach (var (shared, mine) in point.Tallies.Zip(own)) shared.Merge(mine);
            point.Done.Add(blocks);
        }

        foreach (Tally tally in own) tally.Clear();
        length.Adapt(secondsPerBlock, mergeSeconds: Stopwatch.GetElapsedTime(mergeStart).TotalSeconds);
    }

    /// <summary>Plans the point and runs its pilot, lets all workers at its blocks, and then does its tasks.</summary>
    private OpenPoint Open(WorkItem item, Worker worker)
    {
        int number = item.Points.First;
        UnitRange units = OwnedUnitsOf(number);
        OpenPoint point = store.Resume(number, units);
        List<UnitRange> missing = [.. point.Done.GapsIn(units)];

        // Unit 0 of a point is its tasks, and the later units are its blocks.
        bool lacksTasks = missing is [{ First: 0 }, ..];
        List<UnitRange> blocks = [.. missing.Select(WithoutFirstUnit).Where(range => range.Count > 0)];

        worker.Threads = Math.Max(1, workerCount / pointCount);
        if (missing.Count > 0) EnsureSchedules(item, point, worker);
        if (blocks.Count > 0) EnsureTallies(point, worker);
        queue.Offer(item, point, blocks);
        if (lacksTasks) RunFirstUnit(item, point, worker);
        return point;
    }

    /// <summary>Optimises the point's policies, unless a checkpoint has their schedules.</summary>
    private void EnsureSchedules(WorkItem item, OpenPoint point, Worker worker)
    {
        if (point.Schedules.Length > 0) return;
        point.Planned = new();
        point.Schedules = plan.Schedules(item.Points, worker, point.Planned);
    }

    /// <summary>Places the bins by the pilot, unless a checkpoint has them.</summary>
    private void EnsureTallies(OpenPoint point, Worker worker)
    {
        if (point.Tallies.Length == 0) point.Tallies = plan.RunPilot(point.Number, point.Schedules, worker);
    }

    /// <summary>Counted within the point.</summary>
    private UnitRange OwnedUnitsOf(int point)
    {
        long firstUnit = (long)point * plan.UnitsPerPoint;
        return owned.Shifted(-firstUnit).Within(new(0, plan.UnitsPerPoint));
    }

    private static UnitRange WithoutFirstUnit(UnitRange units) => units with { First = Math.Max(1, units.First) };

    private void RunFirstUnit(WorkItem item, OpenPoint point, Worker worker)
    {
        var results = new ResultBatch();
        results.Append(point.Planned);
        plan.RunFirstUnits(item.Points, point.Schedules, worker, results);
        lock (point)
        {
            point.TaskResults = results;
            point.Done.Add(new(0, 1));
        }
    }

    /// <summary>The last worker to leave a point concludes it, unless other shards have a share.</summary>
    private void Leave(WorkItem item, OpenPoint point)
    {
        bool wasLast = queue.Leave(item);
        if (!wasLast) return;
        bool isWhole = point.Done.Count == plan.UnitsPerPoint;
        queue.Finish(item, isWhole ? plan.Conclude(point) : null);
    }
}
