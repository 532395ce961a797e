using MalariaHpc.Ensembles;

namespace MalariaHpc.Results;

/// <summary>Which units of a plan the checkpoints cover, going by their names and first frames.</summary>
internal sealed class Inventory(Plan plan, IReadOnlyList<Part> parts, IEnumerable<Share> shares)
{
    public Inventory(Plan plan, WorkFolder work)
        : this(plan, work.Parts(), work.Shares())
    {
    }

    public IReadOnlyList<Part> Parts => parts;

    public ILookup<int, Share> Shares { get; } = shares.ToLookup(share => share.Point);

    /// <summary>The points that parts hold.</summary>
    public UnitSet FinishedPoints { get; } = new(parts.Select(part => new UnitRange(part.First, part.End)));

    /// <summary>The points that some of these units belong to.</summary>
    public static UnitRange PointsOf(Plan plan, UnitRange units) => units.Count == 0 ? default : new(units.First / plan.UnitsPerPoint, ((units.End - 1) / plan.UnitsPerPoint) + 1);

    /// <summary>How many of these units are still to do.</summary>
    public long Missing(UnitRange units) => FinishedPoints.GapsIn(PointsOf(plan, units)).Sum(points =>
        new UnitRange(points.First * plan.UnitsPerPoint, points.End * plan.UnitsPerPoint).Within(units).Count
        - Shares.Where(ofPoint => ofPoint.Key >= points.First && ofPoint.Key < points.End).Sum(ofPoint =>
            WorkFolder.BestCover(ofPoint, units.Shifted(-(long)ofPoint.Key * plan.UnitsPerPoint)).Sum(share => share.Done.Count)));

    public List<Shard> MissingShards(int count) => [.. Shard.All(count).Where(shard => Missing(shard.UnitsOf(plan)) > 0)];
}
