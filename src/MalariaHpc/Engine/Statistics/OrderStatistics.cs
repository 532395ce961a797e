using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace MalariaHpc.Engine.Statistics;

/// <summary>
/// Sorting and selection of finite values in linear time, by dealing them into buckets on their leading bits.
/// Each level settles at least four bits, so no distribution is slow. Holds its buffers; not for two threads.
/// </summary>
internal sealed class OrderStatistics
{
    private const int FewValues = 24;
    private const int MostBuckets = 4096;
    private const int MostSelected = 64;
    private const int GatherStride = 64;

    private readonly int[] starts = new int[MostBuckets + 1];
    private uint[] buckets = [];
    private double[] spare = [], chosen = [];

    /// <summary>An integer that is ordered as the value is.</summary>
    public static long Key(double value)
    {
        long bits = BitConverter.DoubleToInt64Bits(value);
        return bits ^ (bits >> 63 >>> 1);
    }

    /// <summary>
    /// Finds the values at these ranks, which count from 0 and ascend, leaving <paramref name="values"/> as they are.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Select(ReadOnlySpan<double> values, double min, double max, ReadOnlySpan<int> ranks, Span<double> found)
    {
        Reserve(values.Length);
        Span<double> candidates = chosen.AsSpan(0, values.Length);
        if (values.Length <= 4 * FewValues || ranks.Length > MostSelected)
        {
            values.CopyTo(candidates);
            Sort(candidates);
            for (int i = 0; i < ranks.Length; i++) found[i] = candidates[ranks[i]];
            return;
        }

        // Count, find the runs of buckets that hold a wanted rank, and sort only what falls into those.
        Span<int> counts = Count(values, min, max, Math.Min(MostBuckets, values.Length / 3));
        Span<int> places = stackalloc int[ranks.Length];
        Span<uint> firsts = stackalloc uint[ranks.Length], lengths = stackalloc uint[ranks.Length];
        int runs = 0;
        for (int i = 0, next = 0, reached = 0, kept = 0; i < ranks.Length; i++)
        {
            if (reached <= ranks[i])
            {
                while (reached <= ranks[i]) reached += counts[next++];
                kept += counts[next - 1];
                if (i == 0 || ranks[i] > ranks[i - 1] + 1) firsts[runs++] = (uint)next - 1;
                lengths[runs - 1] = (uint)next - firsts[runs - 1];
            }

            places[i] = kept - (reached - ranks[i]);
        }

        Sort(candidates[..Gather(values, firsts[..runs], lengths)]);
        for (int i = 0; i < ranks.Length; i++) found[i] = candidates[places[i]];
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Sort(Span<double> values)
    {
        if (values.Length <= FewValues)
        {
            InsertionSort(values);
            return;
        }

        Reserve(values.Length);
        double min = values[0], max = min;
        foreach (double value in values) (min, max) = (double.MinNative(min, value), double.MaxNative(max, value));
        if (min == max) return;

        Span<int> next = Count(values, min, max, Math.Min(MostBuckets, 2 * values.Length));
        for (int bucket = 0, below = 0; bucket < next.Length; bucket++)
            (next[bucket], below) = (below, below + next[bucket]);
        values.CopyTo(spare);
        for (int i = 0; i < values.Length; i++) values[next[(int)buckets[i]]++] = spare[i];

        // The next level reuses the buffers, so the crowded buckets are noted first.
        Span<(int From, int To)> crowded = stackalloc (int, int)[Math.Min(next.Length, values.Length / FewValues)];
        int crowds = 0;
        for (int bucket = 0, from = 0; bucket < next.Length; from = next[bucket++])
        {
            if (next[bucket] - from > FewValues) crowded[crowds++] = (from, next[bucket]);
        }

        foreach (var (from, to) in crowded[..crowds]) Sort(values[from..to]);
        InsertionSort(values);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void InsertionSort(Span<double> values)
    {
        for (int i = 1; i < values.Length; i++)
        {
            double value = values[i];
            int place = i;
            for (; place > 0 && values[place - 1] > value; place--) values[place] = values[place - 1];
            values[place] = value;
        }
    }

    /// <summary>Copies the values whose buckets lie in one of these runs, and says how many there are.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int Gather(ReadOnlySpan<double> values, ReadOnlySpan<uint> firsts, ReadOnlySpan<uint> lengths)
    {
        int taken = 0;
        for (int from = 0; from < values.Length; from += GatherStride)
        {
            // Few values are wanted, so they are looked for a bit each, without a branch.
            // Past the end of the values lies padding.
            ReadOnlySpan<uint> next = buckets.AsSpan(from, GatherStride);
            Vector512<uint> a = Vector512.Create(next), b = Vector512.Create(next[16..]);
            Vector512<uint> c = Vector512.Create(next[32..]), d = Vector512.Create(next[48..]);
            Vector512<uint> inA = default, inB = default, inC = default, inD = default;
            for (int run = 0; run < firsts.Length; run++)
            {
                // The top bit is set where a bucket is not below the run, but is below its end.
                Vector512<uint> first = Vector512.Create(firsts[run]), end = first + Vector512.Create(lengths[run]);
                inA |= (a - end) & ~(a - first);
                inB |= (b - end) & ~(b - first);
                inC |= (c - end) & ~(c - first);
                inD |= (d - end) & ~(d - first);
            }

            ulong hits = inA.ExtractMostSignificantBits()
                | (inB.ExtractMostSignificantBits() << 16)
                | (inC.ExtractMostSignificantBits() << 32)
                | (inD.ExtractMostSignificantBits() << 48);
            hits &= ulong.MaxValue >> Math.Max(0, from + GatherStride - values.Length);
            for (; hits != 0; hits &= hits - 1) chosen[taken++] = values[from + BitOperations.TrailingZeroCount(hits)];
        }

        return taken;
    }

    /// <summary>Notes each value's bucket, and returns how many each bucket has.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Span<int> Count(ReadOnlySpan<double> values, double min, double max, int mostBuckets)
    {
        long low = Key(min == 0 ? -0.0 : min);
        ulong range = (ulong)(Key(max == 0 ? 0.0 : max) - low);
        int shift = 64 - BitOperations.LeadingZeroCount(range / (ulong)mostBuckets);
        Span<int> counts = starts.AsSpan(0, (int)(range >> shift) + 1);
        counts.Clear();

        ref long bits = ref Unsafe.As<double, long>(ref MemoryMarshal.GetReference(values));
        ref uint bucketOf = ref MemoryMarshal.GetArrayDataReference(buckets);
        int i = 0;
        for (; i <= values.Length - 16; i += 16)
        {
            Vector512<long> a = Vector512.LoadUnsafe(ref bits, (nuint)i);
            Vector512<long> b = Vector512.LoadUnsafe(ref bits, (nuint)i + 8);
            a = ((a ^ (Vector512.IsNegative(a) >>> 1)) - Vector512.Create(low)) >>> shift;
            b = ((b ^ (Vector512.IsNegative(b) >>> 1)) - Vector512.Create(low)) >>> shift;
            Histograms.LowWords(a, b).StoreUnsafe(ref bucketOf, (nuint)i);
        }

        for (; i < values.Length; i++) buckets[i] = (uint)((Key(values[i]) - low) >>> shift);
        Histograms.Count(buckets.AsSpan(0, values.Length), MemoryMarshal.Cast<int, uint>(counts));
        return counts;
    }

    private void Reserve(int length)
    {
        if (spare.Length >= length) return;
        buckets = new uint[length + GatherStride];
        spare = new double[length];
        chosen = new double[length];
    }
}
