using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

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

    public static double Total(double[] strands)
    {
        double total = 0;
        foreach (double strand in strands) total += strand;
        return total;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Compute(ReadOnlySpan<double> values, double shift)
    {
        // The vector loop takes all values for finite; if one is not, the sums show it.
        int whole = values.Length / Strands * Strands;
        if (whole == 0 || !TryVectors(values[..whole], shift))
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

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool TryVectors(ReadOnlySpan<double> values, double shift)
    {
        ref double first = ref MemoryMarshal.GetReference(values);
        Vector256<double> centre = Vector256.Create(shift), min = Vector256.Create(first), max = min, check = default;
        for (int strand = 0; strand < Strands; strand += 16)
        {
            Vector256<double> sum0 = default, sum1 = default, sum2 = default, sum3 = default, squares0 = default, squares1 = default, squares2 = default, squares3 = default;
            for (nuint i = (nuint)strand; i < (nuint)values.Length; i += Strands)
            {
                Vector256<double> a = Vector256.LoadUnsafe(ref first, i), b = Vector256.LoadUnsafe(ref first, i + 4);
                Vector256<double> c = Vector256.LoadUnsafe(ref first, i + 8), d = Vector256.LoadUnsafe(ref first, i + 12);
                min = Vector256.MinNative(min, Vector256.MinNative(Vector256.MinNative(a, b), Vector256.MinNative(c, d)));
                max = Vector256.MaxNative(max, Vector256.MaxNative(Vector256.MaxNative(a, b), Vector256.MaxNative(c, d)));
                Add(a - centre, ref sum0, ref squares0);
                Add(b - centre, ref sum1, ref squares1);
                Add(c - centre, ref sum2, ref squares2);
                Add(d - centre, ref sum3, ref squares3);
            }

            Store(Sums.AsSpan(strand), sum0, sum1, sum2, sum3);
            Store(Squares.AsSpan(strand), squares0, squares1, squares2, squares3);
            check += sum0 + sum1 + sum2 + sum3;
        }

        Extent = new(values.Length, 0, 0, Math.Min(Math.Min(min[0], min[1]), Math.Min(min[2], min[3])), Math.Max(Math.Max(max[0], max[1]), Math.Max(max[2], max[3])));
        return double.IsFinite(Vector256.Sum(check));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Add(Vector256<double> d, ref Vector256<double> sum, ref Vector256<double> squares)
    {
        sum += d;
        squares += d * d;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Store(Span<double> strands, Vector256<double> a, Vector256<double> b, Vector256<double> c, Vector256<double> d)
    {
        a.CopyTo(strands);
        b.CopyTo(strands[4..]);
        c.CopyTo(strands[8..]);
        d.CopyTo(strands[12..]);
    }
}
