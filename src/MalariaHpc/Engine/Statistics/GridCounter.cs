using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace MalariaHpc.Engine.Statistics;

/// <summary>
/// Counts values into a <see cref="GridBinning"/> while their sums are taken. Bins are found in vectors and counted a
/// chunk later, when the store that holds them has settled. It gives every value, finite or not, the bin of
/// <see cref="GridBinning.BinOf"/>.
/// </summary>
internal readonly unsafe struct GridCounter<T> : IChunkVisitor<T>
{
    /// <summary>Room for the bins of two chunks.</summary>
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
    /// <param name="wantedNext">What to prefetch: the next histogram has left the cache since the last block.</param>
    public GridCounter(GridBinning grid, uint* counts, uint* buffer, uint* wantedNext)
    {
        this.counts = counts;
        this.buffer = buffer;
        this.wantedNext = wantedNext;
        if (typeof(T) == typeof(float))
        {
            int floatOrigin = (int)(((grid.Origin - FloatBias - 1) >> FloatShift) + 1);
            origin = Vector512.Create(floatOrigin).AsInt64();
            last = Vector512.Create(grid.Bins - 1).AsInt64();
            shift = grid.Shift - FloatShift;
        }
        else
        {
            origin = Vector512.Create(grid.Origin);
            last = Vector512.Create(grid.Bins - 1L);
            shift = grid.Shift;
        }
    }

    /// <summary>Floats need a grid that is no finer than they are, and lies within their normal range.</summary>
    public static bool Serves(GridBinning grid) =>
        typeof(T) == typeof(double)
        || (grid.Shift is >= FloatShift and < FloatShift + 31
            && grid.LowerEdge(0) > 1e-37
            && grid.LowerEdge(grid.Bins - 1) < 1e38);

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
        if (offset > 0) CountChunk(offset - BlockSums.Strands);
    }

    /// <summary>Counts the chunk that started at this offset. The caller does so for the last one.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void CountChunk(nuint offset)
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
        if (typeof(T) == typeof(double))
            return Histograms.LowWords(Eight(ref values, offset), Eight(ref values, offset + 8));
        Vector512<int> bits = Vector512.LoadUnsafe(ref values, offset).AsInt32();
        Vector512<int> aboveOrigin = Vector512.Max(bits, origin.AsInt32()) - origin.AsInt32();
        return Vector512.Min(aboveOrigin >>> shift, last.AsInt32()).AsUInt32();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Vector512<long> Eight(ref T values, nuint offset)
    {
        Vector512<long> bits = Vector512.LoadUnsafe(ref values, offset).AsInt64();
        return Vector512.Min((Vector512.Max(bits, origin) - origin) >>> shift, last);
    }
}
