using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace MalariaHpc.Engine.Statistics;

/// <summary>
/// Sums of d and d·d, with d = value − shift, over one block of paths, in the one order that every device keeps: finite
/// value i is added to strand i mod 32, in order and with each operation rounded, and then the strands are added in
/// order. A strand is also a replicate of a quasi-random design. Values may come as floats; the sums are always
/// doubles.
/// </summary>
internal sealed class BlockSums
{
    public const int Strands = 32;

    public double[] Sums { get; } = new double[Strands];

    public double[] Squares { get; } = new double[Strands];

    public long[] Counts { get; } = new long[Strands];

    public Extent Extent { get; set; }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Total(double[] strands)
    {
        double total = 0;
        foreach (double strand in strands) total += strand;
        return total;
    }

    public void Compute<T>(ReadOnlySpan<T> values, double shift) where T : struct, INumber<T> =>
        Compute(values, shift, default(NoVisitor<T>));

    /// <summary>The visitor sees all the values but the last few, which fill no chunk of 32.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Compute<T, TVisitor>(ReadOnlySpan<T> values, double shift, TVisitor visitor)
        where T : struct, INumber<T>
        where TVisitor : struct, IChunkVisitor<T>
    {
        // The vector loop takes all values for finite; if one is not, the sums show it.
        int whole = values.Length / Strands * Strands;
        if (whole == 0 || !TryVectors(values[..whole], shift, visitor))
        {
            whole = 0;
            Array.Clear(Sums);
            Array.Clear(Squares);
            Extent = Extent.Empty;
        }

        Counts.AsSpan().Fill(whole / Strands);
        var (count, missing, failed, min, max) = Extent;
        for (int i = whole; i < values.Length; i++)
        {
            double value = double.CreateTruncating(values[i]);
            double d = value - shift;
            if (double.IsFinite(value))
            {
                Sums[i % Strands] += d;
                Squares[i % Strands] += d * d;
                Counts[i % Strands]++;
                count++;
                min = double.MinNative(min, value);
                max = double.MaxNative(max, value);
            }
            else if (double.IsNaN(value))
            {
                failed++;
            }
            else
            {
                missing++;
            }
        }

        Extent = new(count, missing, failed, min, max);
    }

    /// <summary>On narrower hardware each 512-bit operation runs as two or four, in the same order.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool TryVectors<T, TVisitor>(ReadOnlySpan<T> values, double shift, TVisitor visitor)
        where T : struct, INumber<T>
        where TVisitor : struct, IChunkVisitor<T>
    {
        ref T first = ref MemoryMarshal.GetReference(values);
        Vector512<T> min = Vector512.Create(first), max = min;
        Vector512<double> centre = Vector512.Create(shift);
        Vector512<double> sum0 = default, sum1 = default, sum2 = default, sum3 = default;
        Vector512<double> squares0 = default, squares1 = default, squares2 = default, squares3 = default;
        for (nuint i = 0; i < (nuint)values.Length; i += Strands)
        {
            Extend(ref first, i, ref min, ref max);
            if (typeof(T) == typeof(double)) Extend(ref first, i + 16, ref min, ref max);
            Vector512<double> a = Eight(ref first, i) - centre, b = Eight(ref first, i + 8) - centre;
            Vector512<double> c = Eight(ref first, i + 16) - centre, d = Eight(ref first, i + 24) - centre;
            (sum0, sum1, sum2, sum3) = (sum0 + a, sum1 + b, sum2 + c, sum3 + d);
            (squares0, squares1) = (squares0 + (a * a), squares1 + (b * b));
            (squares2, squares3) = (squares2 + (c * c), squares3 + (d * d));
            visitor.Take(ref first, i);
        }

        Store(Sums, sum0, sum1, sum2, sum3);
        Store(Squares, squares0, squares1, squares2, squares3);
        Extent = new(values.Length, 0, 0, double.CreateTruncating(Least(min)), -double.CreateTruncating(Least(-max)));
        return double.IsFinite(Vector512.Sum(sum0 + sum1 + sum2 + sum3));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Extend<T>(ref T values, nuint offset, ref Vector512<T> min, ref Vector512<T> max)
    {
        Vector512<T> a = Vector512.LoadUnsafe(ref values, offset);
        Vector512<T> b = Vector512.LoadUnsafe(ref values, offset + (nuint)Vector512<T>.Count);
        min = Vector512.MinNative(min, Vector512.MinNative(a, b));
        max = Vector512.MaxNative(max, Vector512.MaxNative(a, b));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector512<double> Eight<T>(ref T values, nuint offset) => typeof(T) == typeof(double)
        ? Vector512.LoadUnsafe(ref values, offset).AsDouble()
        : Vector512.WidenLower(Vector256.LoadUnsafe(ref values, offset).AsSingle().ToVector512Unsafe());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static T Least<T>(Vector512<T> values) where T : INumber<T>
    {
        Vector256<T> half = Vector256.MinNative(values.GetLower(), values.GetUpper());
        Vector128<T> quarter = Vector128.MinNative(half.GetLower(), half.GetUpper());
        T least = T.MinNative(quarter[0], quarter[1]);
        return typeof(T) == typeof(double) ? least : T.MinNative(least, T.MinNative(quarter[2], quarter[3]));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Store(
        Span<double> strands, Vector512<double> a, Vector512<double> b, Vector512<double> c, Vector512<double> d)
    {
        a.CopyTo(strands);
        b.CopyTo(strands[8..]);
        c.CopyTo(strands[16..]);
        d.CopyTo(strands[24..]);
    }

    private readonly struct NoVisitor<T> : IChunkVisitor<T>
    {
        public void Take(ref T values, nuint offset)
        {
        }
    }
}
