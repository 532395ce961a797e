using MalariaHpc.Engine.Results;

namespace MalariaHpc.Engine.Ensembles;

/// <summary>
/// Hands out work in the order of the points and gives back items in that order. Only a few items are out at a time,
/// so memory stays bounded when results are written more slowly than they come. Workers meet here once for each
/// range of blocks, a few times a second. Every change wakes whoever waits.
/// </summary>
internal sealed class WorkQueue(IEnumerable<PointRange> points, int mostItems)
{
    /// <summary>The next points are last.</summary>
    private readonly List<PointRange> waiting = [.. points.Where(range => range.Count > 0).Reverse()];

    /// <summary>What has been issued and not yet collected. It is also the lock.</summary>
    private readonly Queue<WorkItem> items = [];
    private bool isClosed;

    public IReadOnlyList<WorkItem> Outstanding
    {
        get
        {
            lock (items) return [.. items];
        }
    }

    public bool IsEmpty
    {
        get
        {
            lock (items) return waiting.Count == 0 && items.Count == 0;
        }
    }

    private bool IsOldestDone => items.TryPeek(out WorkItem? oldest) && oldest.IsDone;

    /// <summary>Waits for exact points, which have no blocks.</summary>
    /// <returns>Null if no work is left.</returns>
    public WorkItem? TakePoints(int mostPoints) => Take(mostPoints, blocksToTake: _ => 0)?.Item;

    /// <summary>Waits for blocks of an open point, or else for new points, which come with an empty range.</summary>
    /// <param name="mostPoints">How many new points to take at most.</param>
    /// <param name="blocksToTake">How many blocks to take, given how many are left.</param>
    /// <returns>Null if no work is left.</returns>
    public (WorkItem Item, UnitRange Blocks)? Take(int mostPoints, Func<long, long> blocksToTake)
    {
        lock (items)
        {
            while (!isClosed)
            {
                WorkItem? open = items.FirstOrDefault(item => item.Blocks.Count > 0);
                if (open is not null) return (open, TakeBlocks(open, blocksToTake));
                if (waiting.Count > 0 && items.Count < mostItems) return (Issue(mostPoints), default);
                if (waiting.Count == 0 && items.All(item => item.IsDone)) break;
                Monitor.Wait(items);
            }

            return null;
        }
    }

    /// <summary>Lets all workers at the blocks of a point that has been opened.</summary>
    public void Offer(WorkItem item, OpenPoint point, IEnumerable<UnitRange> blocks)
    {
        lock (items)
        {
            item.Blocks.AddRange(blocks);
            item.Open = point;
            Monitor.PulseAll(items);
        }
    }

    /// <summary>A worker has done what it took of a streamed point.</summary>
    /// <returns>Whether that was the last of the point's work.</returns>
    public bool Leave(WorkItem item)
    {
        lock (items)
        {
            item.BusyWorkers--;
            Monitor.PulseAll(items);
            return item.BusyWorkers == 0 && item.Blocks.Count == 0;
        }
    }

    public void Finish(WorkItem item, ResultBatch? results)
    {
        lock (items)
        {
            item.Results = results;
            item.IsDone = true;
            Monitor.PulseAll(items);
        }
    }

    /// <summary>The oldest item if it is done, or becomes so within the time.</summary>
    public WorkItem? Collect(TimeSpan timeout)
    {
        lock (items)
        {
            if (!isClosed && !IsOldestDone) Monitor.Wait(items, timeout);
            if (!IsOldestDone) return null;
            Monitor.PulseAll(items);
            return items.Dequeue();
        }
    }

    public void Close()
    {
        lock (items)
        {
            isClosed = true;
            Monitor.PulseAll(items);
        }
    }

    private UnitRange TakeBlocks(WorkItem item, Func<long, long> blocksToTake)
    {
        UnitRange next = item.Blocks[0];
        long wanted = blocksToTake(BlocksLeft());
        UnitRange taken = next with { End = Math.Min(next.End, next.First + wanted) };
        if (taken == next) item.Blocks.RemoveAt(0);
        else item.Blocks[0] = next with { First = taken.End };
        item.BusyWorkers++;
        return taken;
    }

    /// <summary>While points are waiting, the end is taken to be far off.</summary>
    private long BlocksLeft() =>
        waiting.Count > 0 ? int.MaxValue : items.Sum(item => item.Blocks.Sum(range => range.Count));

    private WorkItem Issue(int mostPoints)
    {
        PointRange next = waiting[^1];
        PointRange taken = next with { Count = Math.Min(next.Count, mostPoints) };
        if (taken == next) waiting.RemoveAt(waiting.Count - 1);
        else waiting[^1] = new(taken.End, next.Count - taken.Count);
        var item = new WorkItem(taken) { BusyWorkers = 1 };
        items.Enqueue(item);
        return item;
    }
}
