using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace MalariaHpc.Statistics;

/// <summary>
/// Sums of d and d·d, with d = value − shift, over one block of paths, in the one order that every device keeps:
/// finite value i is added to strand i mod 32, in order and with each operation rounded, and then the strands are added in order.
/// A strand is also a replicate of a quasi-random design.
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

    /// <param name="values">The block.</param>
    /// <param name="shift">A value among them, or near.</param>
    /// <param name="wantedNext">Memory to bring into the cache meanwhile: a histogram has left it since the last block.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Compute(ReadOnlySpan<double> values, double shift, ReadOnlySpan<uint> wantedNext = default)
    {
        // The vector loop takes all values for finite; if one is not, the sums show it.
        int whole = values.Length / Strands * Strands;
        if (whole == 0 || !TryVectors(values[..whole], shift, wantedNext))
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
            double value = values[i], d = value - shift;
            if (double.IsFinite(value))
            {
                Sums[i % Strands] += d;
                Squares[i % Strands] += d * d;
                Counts[i % Strands]++;
                (count, min, max) = (count + 1, double.MinNative(min, value), double.MaxNative(max, value));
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
    private bool TryVectors(ReadOnlySpan<double> values, double shift, ReadOnlySpan<uint> wantedNext)
    {
        ref double first = ref MemoryMarshal.GetReference(values);
        Vector512<double> centre = Vector512.Create(shift), min = Vector512.Create(first), max = min;
        Vector512<double> sum0 = default, sum1 = default, sum2 = default, sum3 = default, squares0 = default, squares1 = default, squares2 = default, squares3 = default;
        for (nuint i = 0; i < (nuint)values.Length; i += Strands)
        {
            Prefetch(wantedNext, (int)i);
            Prefetch(wantedNext, (int)i + 16);
            Vector512<double> a = Vector512.LoadUnsafe(ref first, i), b = Vector512.LoadUnsafe(ref first, i + 8);
            Vector512<double> c = Vector512.LoadUnsafe(ref first, i + 16), d = Vector512.LoadUnsafe(ref first, i + 24);
            min = Vector512.MinNative(min, Vector512.MinNative(Vector512.MinNative(a, b), Vector512.MinNative(c, d)));
            max = Vector512.MaxNative(max, Vector512.MaxNative(Vector512.MaxNative(a, b), Vector512.MaxNative(c, d)));
            (a, b, c, d) = (a - centre, b - centre, c - centre, d - centre);
            (sum0, sum1, sum2, sum3) = (sum0 + a, sum1 + b, sum2 + c, sum3 + d);
            (squares0, squares1, squares2, squares3) = (squares0 + (a * a), squares1 + (b * b), squares2 + (c * c), squares3 + (d * d));
        }

        Store(Sums, sum0, sum1, sum2, sum3);
        Store(Squares, squares0, squares1, squares2, squares3);
        Vector256<double> least = Vector256.MinNative(min.GetLower(), min.GetUpper()), most = Vector256.MaxNative(max.GetLower(), max.GetUpper());
        Extent = new(values.Length, 0, 0, Math.Min(Math.Min(least[0], least[1]), Math.Min(least[2], least[3])), Math.Max(Math.Max(most[0], most[1]), Math.Max(most[2], most[3])));
        return double.IsFinite(Vector512.Sum(sum0 + sum1 + sum2 + sum3));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static unsafe void Prefetch(ReadOnlySpan<uint> memory, int index)
    {
        if (Sse.IsSupported && index < memory.Length) Sse.Prefetch0(Unsafe.AsPointer(ref Unsafe.Add(ref MemoryMarshal.GetReference(memory), (uint)index)));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Store(Span<double> strands, Vector512<double> a, Vector512<double> b, Vector512<double> c, Vector512<double> d)
    {
        a.CopyTo(strands);
        b.CopyTo(strands[8..]);
        c.CopyTo(strands[16..]);
        d.CopyTo(strands[24..]);
    }
}
