namespace MalariaHpc.Engine.Ensembles;

/// <summary>Units of work from <paramref name="First"/> up to, but without, <paramref name="End"/>.</summary>
internal readonly record struct UnitRange(long First, long End)
{
    public long Count => Math.Max(0, End - First);

    public UnitRange Within(UnitRange other) => new(Math.Max(First, other.First), Math.Min(End, other.End));

    public UnitRange Shifted(long by) => new(First + by, End + by);
}
