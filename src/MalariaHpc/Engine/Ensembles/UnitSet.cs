namespace MalariaHpc.Engine.Ensembles;

/// <summary>A set of units, kept as ascending ranges that do not touch.</summary>
internal sealed class UnitSet
{
    private readonly List<UnitRange> ranges = [];

    public UnitSet(params IEnumerable<UnitRange> ranges)
    {
        foreach (UnitRange range in ranges) Add(range);
    }

    public IReadOnlyList<UnitRange> Ranges => ranges;

    public long Count => ranges.Sum(range => range.Count);

    public void Add(UnitRange added)
    {
        if (added.Count == 0) return;
        int at = ranges.Count;
        for (; at > 0 && ranges[at - 1].End >= added.First; at--)
        {
            UnitRange before = ranges[at - 1];
            if (before.First > added.End) continue;
            added = new(Math.Min(added.First, before.First), Math.Max(added.End, before.End));
            ranges.RemoveAt(at - 1);
        }

        ranges.Insert(at, added);
    }

    /// <summary>The parts of a range that are not in the set.</summary>
    public IEnumerable<UnitRange> GapsIn(UnitRange whole)
    {
        long next = whole.First;
        foreach (UnitRange range in ranges.Append(new(whole.End, whole.End)))
        {
            if (new UnitRange(next, range.First).Within(whole) is { Count: > 0 } gap) yield return gap;
            next = Math.Max(next, range.End);
        }
    }
}
