using System.Numerics;
using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Compiler.Programs;

/// <summary>A table over time, read in primitive operations.</summary>
internal static class Interpolation
{
    /// <summary>The curve's value at a time. Both are Doubles.</summary>
    public static Node At(Curve curve, Node time)
    {
        var times = new LookupTable(curve.Times);
        var heights = new LookupTable(curve.Values);
        Node row = LastRowNotLater(times, curve.Times.Length, time);
        Node height = heights.At(row);
        if (!curve.IsLinear) return height;

        Node from = times.At(row);
        Node to = times.At(row + 1);
        Node share = (time - from) / (to - from);
        Node rise = heights.At(row + 1) - height;
        return Node.Select((from < time) & (time < to), Node.Fma(share, rise, height), height);
    }

    /// <summary>By binary search. Past the end, the table repeats its last entry.</summary>
    private static Node LastRowNotLater(LookupTable times, int rows, Node time)
    {
        Node row = time.Like(0);
        for (int stride = (int)BitOperations.RoundUpToPowerOf2((uint)rows) / 2; stride > 0; stride /= 2)
            row = Node.Select(times.At(row + stride) <= time, row + stride, row);
        return row;
    }
}
