namespace MalariaHpc.Engine.Statistics;

/// <summary>How many values were finite, missing (+∞) and failed (NaN), and the range of the finite ones.</summary>
internal readonly record struct Extent(long Count, long Missing, long Failed, double Min, double Max)
{
    public static Extent Empty { get; } = new(0, 0, 0, double.PositiveInfinity, double.NegativeInfinity);

    public static Extent operator +(Extent a, Extent b) => new(
        a.Count + b.Count, a.Missing + b.Missing, a.Failed + b.Failed, Math.Min(a.Min, b.Min), Math.Max(a.Max, b.Max));
}
