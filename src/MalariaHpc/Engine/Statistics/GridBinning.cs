namespace MalariaHpc.Engine.Statistics;

/// <summary>
/// Bins of equal width in the bits of a positive double: linear for a narrow distribution, logarithmic for a wide one,
/// and found without a search or a rounding.
/// </summary>
/// <param name="origin">The bits of a positive value that lies one width below the first edge.</param>
/// <param name="shift">The width is 2 to this power.</param>
/// <param name="bins">With the two outer ones.</param>
/// <param name="holdsOnlyEdges">Whether the values are Singles and so are all the edges, one after another.</param>
internal sealed class GridBinning(long origin, int shift, int bins, bool holdsOnlyEdges = false) : Binning
{
    /// <summary>Neighbouring Singles differ by 2 to this power in the bits of their doubles.</summary>
    public const int SingleShift = 29;

    public override bool HoldsOnlyEdges => holdsOnlyEdges;

    public long Origin => origin;

    public int Shift => shift;

    public override int Bins => bins;

    public override double LowerEdge(int bin) => BitConverter.Int64BitsToDouble(origin + ((long)bin << shift));

    public override int BinOf(double value)
    {
        long bits = Math.Max(BitConverter.DoubleToInt64Bits(value), origin);
        return (int)Math.Min((bits - origin) >> shift, bins - 1);
    }
}
