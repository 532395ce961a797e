using MalariaHpc.Engine.Ensembles;

namespace MalariaHpc.Storage.Checkpoints;

/// <summary>Which units of a plan the checkpoints cover.</summary>
internal sealed class Inventory(Plan plan, IReadOnlyList<Part> parts, IEnumerable<Share> shares)
{
    /// <summary>Goes by the files' names and first frames, which is quick but trusts the rest.</summary>
    public Inventory(Plan plan, WorkFolder work)
        : this(plan, work.Parts(), work.Shares((_, _) => true))
    {
    }

    public IReadOnlyList<Part> Parts => parts;

    public ILookup<int, Share> Shares { get; } = shares.ToLookup(share => share.Point);

    /// <summary>The points that parts hold.</summary>
    public UnitSet FinishedPoints { get; } = new(parts.Select(part => new UnitRange(part.First, part.End)));

    public bool IsComplete => Missing(new(0, plan.Units)) == 0;

    /// <summary>Reads to the last byte the checkpoints that bear on a shard, and opens no others.</summary>
    public static Inventory Verified(Plan plan, WorkFolder work, Shard shard, CancellationToken cancellation = default)
    {
        UnitRange owned = shard.UnitsOf(plan), points = PointsOf(plan, owned);
        return new(
            plan,
            [.. work.Parts().Where(part => new UnitRange(part.First, part.End).Within(points).Count > 0 && work.Verify(part, cancellation))],
            work.Shares((point, writer) => writer.UnitsOf(plan).Within(owned).Within(UnitsOf(plan, new(point, point + 1L))).Count > 0)
                .Where(share => work.Verify(share, cancellation)));
    }

    /// <summary>The points that some of these units belong to.</summary>
    public static UnitRange PointsOf(Plan plan, UnitRange units) =>
        units.Count == 0 ? default : new(units.First / plan.UnitsPerPoint, ((units.End - 1) / plan.UnitsPerPoint) + 1);

    /// <summary>How many of these units are still to do.</summary>
    public long Missing(UnitRange units) => FinishedPoints.GapsIn(PointsOf(plan, units)).Sum(points =>
        UnitsOf(plan, points).Within(units).Count
        - Shares.Where(ofPoint => ofPoint.Key >= points.First && ofPoint.Key < points.End).Sum(ofPoint =>
            ShareCover.Best(ofPoint, units.Shifted(-(long)ofPoint.Key * plan.UnitsPerPoint)).Sum(share => share.Done.Count)));

    public List<Shard> MissingShards(int count) => IsComplete ? [] : [.. Shard.All(count).Where(shard => Missing(shard.UnitsOf(plan)) > 0)];

    private static UnitRange UnitsOf(Plan plan, UnitRange points) => new(points.First * plan.UnitsPerPoint, points.End * plan.UnitsPerPoint);
}
