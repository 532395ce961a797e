using MalariaHpc.Engine.Results;

namespace MalariaHpc.Engine.Ensembles;

/// <summary>Neighbouring points on their way from the queue to the results.</summary>
internal sealed class WorkItem(PointRange points)
{
    public PointRange Points => points;

    /// <summary>Set when all that this process owns of the points is done. A point that other shards share has no results yet.</summary>
    public bool IsDone { get; set; }

    public ResultBatch? Results { get; set; }

    public OpenPoint? Open { get; set; }

    /// <summary>Blocks that no worker has taken. There are none until the point's pilot has run.</summary>
    public List<UnitRange> Blocks { get; } = [];

    /// <summary>The opening of the point, and its ranges of blocks, that workers are busy with.</summary>
    public int Running { get; set; } = 1;
}

/// <summary>
/// Hands out work in the order of the points and gives back items in that order. Only a few items are out at a time,
/// so memory stays bounded when results are written more slowly than they come. Workers meet here once for each
/// range of blocks, a few times a second.
/// </summary>
internal sealed class WorkQueue(IEnumerable<PointRange> points, int mostItems)
{
    private readonly List<PointRange> waiting = [.. points.Where(range => range.Count > 0).Reverse()];
    private readonly Queue<WorkItem> items = [];
    private bool isClosed;

    public IReadOnlyList<WorkItem> Outstanding => Locked(() => items.ToList());

    public bool IsEmpty => Locked(() => waiting.Count == 0 && items.Count == 0);

    /// <summary>Waits for blocks of an open point, or else for new points, which come with an empty range. Null means that no work is left.</summary>
    public (WorkItem WorkItem, UnitRange Blocks)? Take(int mostPoints, Func<long, long> blocksToTake)
    {
        lock (items)
        {
            for (; !isClosed; Monitor.Wait(items))
            {
                if (items.FirstOrDefault(item => item.Blocks.Count > 0) is { } open) return (open, TakeBlocks(open, blocksToTake));
                if (waiting.Count > 0 && items.Count < mostItems) return (Issue(mostPoints), default);
                if (waiting.Count == 0 && items.All(item => item.IsDone)) break;
            }

            return null;
        }
    }

    /// <summary>Changes a item, and wakes whoever waits.</summary>
    public T Update<T>(Func<T> change)
    {
        lock (items)
        {
            Monitor.PulseAll(items);
            return change();
        }
    }

    /// <summary>The oldest item if it is done, or becomes so within the time.</summary>
    public WorkItem? Collect(TimeSpan patience)
    {
        lock (items)
        {
            if (!isClosed && !IsReady()) Monitor.Wait(items, patience);
            return IsReady() ? Update(items.Dequeue) : null;
        }

        bool IsReady() => items.TryPeek(out WorkItem? oldest) && oldest.IsDone;
    }

    public void Close() => Update(() => isClosed = true);

    private UnitRange TakeBlocks(WorkItem item, Func<long, long> blocksToTake)
    {
        UnitRange next = item.Blocks[0];
        long left = waiting.Count > 0 ? int.MaxValue : items.Sum(other => other.Blocks.Sum(range => range.Count));
        UnitRange taken = next with { End = Math.Min(next.End, next.First + blocksToTake(left)) };
        if (taken == next) item.Blocks.RemoveAt(0);
        else item.Blocks[0] = next with { First = taken.End };
        item.Running++;
        return taken;
    }

    private WorkItem Issue(int mostPoints)
    {
        PointRange next = waiting[^1], taken = next with { Count = Math.Min(next.Count, mostPoints) };
        if (taken == next) waiting.RemoveAt(waiting.Count - 1);
        else waiting[^1] = new(taken.End, next.Count - taken.Count);
        var item = new WorkItem(taken);
        items.Enqueue(item);
        return item;
    }

    private T Locked<T>(Func<T> read)
    {
        lock (items) return read();
    }
}
