using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace MalariaHpc.Statistics;

/// <summary>The bins of one cell's histogram. Bin b holds the values from its lower edge up to the next one; the outer bins are unbounded.</summary>
internal abstract class Binning
{
    public abstract int Bins { get; }

    /// <summary>Adds one to the count of each listed bin. Eight bins are read before any count is written, so no read waits on a write.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Increment(ReadOnlySpan<uint> bins, Span<uint> counts)
    {
        ref uint first = ref MemoryMarshal.GetReference(counts);
        for (; bins.Length >= 8; bins = bins[8..])
        {
            nuint a = bins[0], b = bins[1], c = bins[2], d = bins[3], e = bins[4], f = bins[5], g = bins[6], h = bins[7];
            Unsafe.Add(ref first, a)++;
            Unsafe.Add(ref first, b)++;
            Unsafe.Add(ref first, c)++;
            Unsafe.Add(ref first, d)++;
            Unsafe.Add(ref first, e)++;
            Unsafe.Add(ref first, f)++;
            Unsafe.Add(ref first, g)++;
            Unsafe.Add(ref first, h)++;
        }

        foreach (uint bin in bins) Unsafe.Add(ref first, bin)++;
    }

    /// <summary>The low halves of sixteen numbers, in order.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector512<uint> LowWords(Vector512<ulong> a, Vector512<ulong> b) => Avx512F.IsSupported
        ? Avx512F.PermuteVar16x32x2(a.AsUInt32(), Vector512.Create(0u, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30), b.AsUInt32())
        : Vector512.Create(Vector256.Narrow(a.GetLower(), a.GetUpper()), Vector256.Narrow(b.GetLower(), b.GetUpper()));

    /// <summary>For any bin but the first.</summary>
    public abstract double LowerEdge(int bin);

    public abstract int BinOf(double value);

    /// <summary>Counts values that are all finite.</summary>
    public abstract void Count(ReadOnlySpan<double> values, Span<uint> counts);
}

/// <summary>
/// Bins of equal width in the bits of a positive double: linear for a narrow distribution, logarithmic for a wide one,
/// and found without a search or a rounding.
/// </summary>
/// <param name="origin">The bits of a positive value that lies one width below the first edge.</param>
/// <param name="shift">The width is 2 to this power.</param>
/// <param name="bins">With the two outer ones.</param>
internal sealed class GridBinning(long origin, int shift, int bins) : Binning
{
    public long Origin => origin;

    public int Shift => shift;

    public override int Bins => bins;

    public override double LowerEdge(int bin) => BitConverter.Int64BitsToDouble(origin + ((long)bin << shift));

    public override int BinOf(double value) => (int)((BitConverter.DoubleToInt64Bits(Math.Clamp(value, LowerEdge(0), LowerEdge(bins - 1))) - origin) >> shift);

    [SkipLocalsInit]
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Count(ReadOnlySpan<double> values, Span<uint> counts)
    {
        const int Stride = 256;
        ArgumentOutOfRangeException.ThrowIfLessThan(counts.Length, bins);
        Span<uint> found = stackalloc uint[Stride];
        Vector512<double> low = Vector512.Create(LowerEdge(0)), high = Vector512.Create(LowerEdge(bins - 1));
        int places = shift;
        for (; values.Length >= Stride; values = values[Stride..])
        {
            ref double first = ref MemoryMarshal.GetReference(values);
            for (nuint i = 0; i < Stride; i += 16)
            {
                Vector512<double> a = Vector512.MinNative(Vector512.MaxNative(low, Vector512.LoadUnsafe(ref first, i)), high);
                Vector512<double> b = Vector512.MinNative(Vector512.MaxNative(low, Vector512.LoadUnsafe(ref first, i + 8)), high);
                LowWords((a.AsUInt64() - low.AsUInt64()) >>> places, (b.AsUInt64() - low.AsUInt64()) >>> places).StoreUnsafe(ref MemoryMarshal.GetReference(found), i);
            }

            Increment(found, counts);
        }

        foreach (double value in values) counts[BinOf(value)]++;
    }
}

/// <summary>Bins between any ascending edges. It suits every distribution, at the price of a search.</summary>
internal sealed class EdgeBinning(double[] edges) : Binning
{
    public double[] Edges => edges;

    public override int Bins => edges.Length + 1;

    public override double LowerEdge(int bin) => edges[bin - 1];

    public override int BinOf(double value) => Array.BinarySearch(edges, value) is var at && at >= 0 ? at + 1 : ~at;

    /// <summary>Four searches without branches run side by side, since each alone would wait on its loads.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Count(ReadOnlySpan<double> values, Span<uint> counts)
    {
        ref double first = ref MemoryMarshal.GetArrayDataReference(edges);
        for (; values.Length >= 4 && edges.Length > 0; values = values[4..])
        {
            var (w, x, y, z) = (values[0], values[1], values[2], values[3]);
            nint a = 0, b = 0, c = 0, d = 0;
            for (nint left = edges.Length, half; left > 1; left -= half)
            {
                half = left >> 1;
                a += Step(ref first, a + half - 1, w, half);
                b += Step(ref first, b + half - 1, x, half);
                c += Step(ref first, c + half - 1, y, half);
                d += Step(ref first, d + half - 1, z, half);
            }

            counts[(int)(a + Step(ref first, a, w, 1))]++;
            counts[(int)(b + Step(ref first, b, x, 1))]++;
            counts[(int)(c + Step(ref first, c, y, 1))]++;
            counts[(int)(d + Step(ref first, d, z, 1))]++;
        }

        foreach (double value in values) counts[BinOf(value)]++;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static nint Step(ref double edges, nint at, double value, nint length) => length & -(nint)Unsafe.BitCast<bool, byte>(value >= Unsafe.Add(ref edges, at));
}
