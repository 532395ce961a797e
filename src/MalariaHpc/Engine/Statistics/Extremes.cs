using System.Runtime.CompilerServices;

namespace MalariaHpc.Engine.Statistics;

/// <summary>The values nearest one end of a stream, in bounded memory.</summary>
/// <param name="capacity">How many are kept.</param>
/// <param name="isUpper">Whether they are the greatest, not the least.</param>
internal sealed class Extremes(int capacity, bool isUpper)
{
    private readonly double sign = isUpper ? -1 : 1;

    /// <summary>Times the sign, ascending.</summary>
    private readonly double[] kept = new double[capacity];
    private int count;

    private double Limit => count == capacity ? kept[^1] : double.PositiveInfinity;

    /// <summary>Values that are not finite are passed over.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(ReadOnlySpan<double> values)
    {
        double limit = Limit;
        foreach (double value in values)
        {
            double key = sign * value;
            if (!(key < limit && double.IsFinite(key))) continue;
            Insert(key);
            limit = Limit;
        }
    }

    /// <summary>
    /// The values that exist between two ranks, which count from this end and are included. Ascending.
    /// </summary>
    public double[] Between(int first, int last)
    {
        double[] keys = kept[Math.Max(first, 0)..Math.Min(last + 1, count)];
        return [.. keys.Select(key => (sign * key) + 0.0).Order()];
    }

    private void Insert(double key)
    {
        count = Math.Min(count + 1, capacity);
        int found = Array.BinarySearch(kept, 0, count - 1, key);
        int place = found < 0 ? ~found : found;
        Array.Copy(kept, place, kept, place + 1, count - 1 - place);
        kept[place] = key;
    }
}
