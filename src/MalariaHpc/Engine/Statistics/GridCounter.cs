using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace MalariaHpc.Engine.Statistics;

/// <summary>
/// Counts values into a <see cref="GridBinning"/> while their sums are taken. Bins are found in vectors and counted a round later,
/// when the store that holds them has settled. It gives every value, finite or not, the bin of <see cref="GridBinning.BinOf"/>.
/// </summary>
internal readonly unsafe struct GridCounter<T> : IRider<T>
{
    /// <summary>Room for the bins of two rounds.</summary>
    public const int BufferLength = 2 * BlockSums.Strands;

    /// <summary>A normal float's bits are those of the same double, less this, without the low 29.</summary>
    private const long FloatBias = (1023L - 127) << 52;

    private const int FloatShift = GridBinning.SingleShift;

    private readonly uint* counts, buffer, wantedNext;
    private readonly Vector512<long> origin, last;
    private readonly int shift;

    /// <param name="grid">One that <see cref="Serves"/>.</param>
    /// <param name="counts">The histogram.</param>
    /// <param name="buffer">Scratch memory.</param>
    /// <param name="wantedNext">Memory to bring into the cache meanwhile: the next histogram has left it since the last block.</param>
    public GridCounter(GridBinning grid, uint* counts, uint* buffer, uint* wantedNext)
    {
        this.counts = counts;
        this.buffer = buffer;
        this.wantedNext = wantedNext;
        bool isFloat = typeof(T) == typeof(float);
        origin = isFloat ? Vector512.Create((int)(((grid.Origin - FloatBias - 1) >> FloatShift) + 1)).AsInt64() : Vector512.Create(grid.Origin);
        last = isFloat ? Vector512.Create(grid.Bins - 1).AsInt64() : Vector512.Create(grid.Bins - 1L);
        shift = isFloat ? grid.Shift - FloatShift : grid.Shift;
    }

    /// <summary>Floats need a grid that is no finer than they are, and lies within their normal range.</summary>
    public static bool Serves(GridBinning grid) =>
        typeof(T) == typeof(double) || (grid.Shift is >= FloatShift and < FloatShift + 31 && grid.LowerEdge(0) > 1e-37 && grid.LowerEdge(grid.Bins - 1) < 1e38);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Take(ref T values, nuint offset)
    {
        if (Sse.IsSupported)
        {
            Sse.Prefetch1(wantedNext + offset);
            Sse.Prefetch1(wantedNext + offset + 16);
        }

        uint* now = buffer + (offset & BlockSums.Strands);
        Sixteen(ref values, offset).Store(now);
        Sixteen(ref values, offset + 16).Store(now + 16);
        if (offset > 0) CountRound(offset - BlockSums.Strands);
    }

    /// <summary>Counts the round that started at this offset. The caller does so for the last one.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void CountRound(nuint offset)
    {
        uint* bins = buffer + (offset & BlockSums.Strands);
        Histograms.CountEight(bins, counts);
        Histograms.CountEight(bins + 8, counts);
        Histograms.CountEight(bins + 16, counts);
        Histograms.CountEight(bins + 24, counts);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Vector512<uint> Sixteen(ref T values, nuint offset)
    {
        if (typeof(T) == typeof(double)) return Histograms.LowWords(Eight(ref values, offset), Eight(ref values, offset + 8));
        Vector512<int> bits = Vector512.LoadUnsafe(ref values, offset).AsInt32();
        return Vector512.Min((Vector512.Max(bits, origin.AsInt32()) - origin.AsInt32()) >>> shift, last.AsInt32()).AsUInt32();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Vector512<long> Eight(ref T values, nuint offset) => Vector512.Min((Vector512.Max(Vector512.LoadUnsafe(ref values, offset).AsInt64(), origin) - origin) >>> shift, last);
}

internal static unsafe class Histograms
{
    /// <summary>All eight bins are read before any count is written, so that no read waits on a write.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void CountEight(uint* bins, uint* counts)
    {
        nuint a = bins[0], b = bins[1], c = bins[2], d = bins[3], e = bins[4], f = bins[5], g = bins[6], h = bins[7];
        counts[a] = counts[a] + 1;
        counts[b] = counts[b] + 1;
        counts[c] = counts[c] + 1;
        counts[d] = counts[d] + 1;
        counts[e] = counts[e] + 1;
        counts[f] = counts[f] + 1;
        counts[g] = counts[g] + 1;
        counts[h] = counts[h] + 1;
    }

    /// <summary>Adds one to the count of each listed bin, which must exist.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Count(ReadOnlySpan<uint> bins, Span<uint> counts)
    {
        int done = 0;
        fixed (uint* first = bins, histogram = counts)
        {
            for (; done <= bins.Length - 8; done += 8) CountEight(first + done, histogram);
        }

        foreach (uint bin in bins[done..]) counts[(int)bin]++;
    }

    /// <summary>The low halves of sixteen numbers, in order.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector512<uint> LowWords(Vector512<long> a, Vector512<long> b) => Avx512F.IsSupported
        ? Avx512F.PermuteVar16x32x2(a.AsUInt32(), Vector512.Create(0u, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30), b.AsUInt32())
        : Vector512.Narrow(a, b).AsUInt32();
}
