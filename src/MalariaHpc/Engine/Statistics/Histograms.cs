using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace MalariaHpc.Engine.Statistics;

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
        ? Avx512F.PermuteVar16x32x2(
            a.AsUInt32(), Vector512.Create(0u, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30), b.AsUInt32())
        : Vector512.Narrow(a, b).AsUInt32();
}
