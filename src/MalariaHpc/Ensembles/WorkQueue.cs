using MalariaHpc.Tables;

namespace MalariaHpc.Ensembles;

/// <summary>Neighbouring points on their way from the queue to the results.</summary>
internal sealed class Ticket(PointRange points)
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
/// Hands out work in the order of the points and gives back tickets in that order. Only a few tickets are out at a time,
/// so memory stays bounded when results are written more slowly than they come. Workers meet here once for each
/// range of blocks, a few times a second.
/// </summary>
internal sealed class WorkQueue(IEnumerable<PointRange> points, int mostTickets)
{
    private readonly List<PointRange> waiting = [.. points.Where(range => range.Count > 0).Reverse()];
    private readonly Queue<Ticket> tickets = [];
    private bool isClosed;

    public IReadOnlyList<Ticket> Outstanding => Locked(() => tickets.ToList());

    public bool IsEmpty => Locked(() => waiting.Count == 0 && tickets.Count == 0);

    /// <summary>Waits for blocks of an open point, or else for new points, which come with an empty range. Null means that no work is left.</summary>
    public (Ticket Ticket, UnitRange Blocks)? Take(int mostPoints, Func<long, long> blocksToTake)
    {
        lock (tickets)
        {
            for (; !isClosed; Monitor.Wait(tickets))
            {
                if (tickets.FirstOrDefault(ticket => ticket.Blocks.Count > 0) is { } open) return (open, TakeBlocks(open, blocksToTake));
                if (waiting.Count > 0 && tickets.Count < mostTickets) return (Issue(mostPoints), default);
                if (waiting.Count == 0 && tickets.All(ticket => ticket.IsDone)) break;
            }

            return null;
        }
    }

    /// <summary>Changes a ticket, and wakes whoever waits.</summary>
    public T Update<T>(Func<T> change)
    {
        lock (tickets)
        {
            Monitor.PulseAll(tickets);
            return change();
        }
    }

    /// <summary>The oldest ticket if it is done, or becomes so within the time.</summary>
    public Ticket? Collect(TimeSpan patience)
    {
        lock (tickets)
        {
            if (!isClosed && !IsReady()) Monitor.Wait(tickets, patience);
            return IsReady() ? Update(tickets.Dequeue) : null;
        }

        bool IsReady() => tickets.TryPeek(out Ticket? oldest) && oldest.IsDone;
    }

    public void Close() => Update(() => isClosed = true);

    private UnitRange TakeBlocks(Ticket ticket, Func<long, long> blocksToTake)
    {
        UnitRange next = ticket.Blocks[0];
        long left = waiting.Count > 0 ? int.MaxValue : tickets.Sum(other => other.Blocks.Sum(range => range.Count));
        UnitRange taken = next with { End = Math.Min(next.End, next.First + blocksToTake(left)) };
        if (taken == next) ticket.Blocks.RemoveAt(0);
        else ticket.Blocks[0] = next with { First = taken.End };
        ticket.Running++;
        return taken;
    }

    private Ticket Issue(int mostPoints)
    {
        PointRange next = waiting[^1], taken = next with { Count = Math.Min(next.Count, mostPoints) };
        if (taken == next) waiting.RemoveAt(waiting.Count - 1);
        else waiting[^1] = new(taken.End, next.Count - taken.Count);
        var ticket = new Ticket(taken);
        tickets.Enqueue(ticket);
        return ticket;
    }

    private T Locked<T>(Func<T> read)
    {
        lock (tickets) return read();
    }
}
