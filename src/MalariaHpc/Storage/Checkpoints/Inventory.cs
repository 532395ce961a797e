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
        UnitRange owned = shard.UnitsOf(plan);
        UnitRange points = PointsOf(plan, owned);
        List<Part> soundParts = work.Parts().FindAll(part => HasOwnedPoints(part) && work.Verify(part, cancellation));
        List<Share> soundShares = work.Shares(MayHaveOwnedUnits).FindAll(share => work.Verify(share, cancellation));
        return new(plan, soundParts, soundShares);

        bool HasOwnedPoints(Part part) => new UnitRange(part.First, part.End).Within(points).Count > 0;

        bool MayHaveOwnedUnits(int point, Shard writer)
        {
            UnitRange ofPoint = UnitsOf(plan, new(point, point + 1L));
            return writer.UnitsOf(plan).Within(owned).Within(ofPoint).Count > 0;
        }
    }

    /// <summary>The points that some of these units belong to.</summary>
    public static UnitRange PointsOf(Plan plan, UnitRange units)
    {
        if (units.Count == 0) return default;
        long first = units.First / plan.UnitsPerPoint;
        long last = (units.End - 1) / plan.UnitsPerPoint;
        return new(first, last + 1);
    }

    /// <summary>Of the parts that hold a point, the one that ends last.</summary>
    public Part? FurthestPartWith(int point) =>
        parts.Where(part => part.First <= point && point < part.End).MaxBy(part => part.End);

    /// <summary>How many of these units are still to do.</summary>
    public long Missing(UnitRange units)
    {
        long missing = 0;
        foreach (UnitRange points in FinishedPoints.GapsIn(PointsOf(plan, units)))
            missing += UnitsOf(plan, points).Within(units).Count - HeldByShares(points, units);
        return missing;
    }

    public double MissingFraction(UnitRange units) => (double)Missing(units) / Math.Max(1, units.Count);

    public List<Shard> MissingShards(int count) =>
        IsComplete ? [] : [.. Shard.All(count).Where(shard => Missing(shard.UnitsOf(plan)) > 0)];

    private static UnitRange UnitsOf(Plan plan, UnitRange points) =>
        new(points.First * plan.UnitsPerPoint, points.End * plan.UnitsPerPoint);

    /// <summary>How many of these units the shares of some points hold, with none counted twice.</summary>
    private long HeldByShares(UnitRange points, UnitRange units)
    {
        long held = 0;
        foreach (IGrouping<int, Share> ofPoint in Shares)
        {
            int point = ofPoint.Key;
            if (point < points.First || point >= points.End) continue;
            UnitRange withinPoint = units.Shifted(-(long)point * plan.UnitsPerPoint);
            held += ShareCover.Best(ofPoint, withinPoint).Sum(share => share.Done.Count);
        }

        return held;
    }
}
