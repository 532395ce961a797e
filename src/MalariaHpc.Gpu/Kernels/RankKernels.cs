using ILGPU;

namespace MalariaHpc.Gpu.Kernels;

/// <summary>Here every block is a whole scenario, so block b starts at b times <see cref="Paths"/>.</summary>
internal struct RankArguments
{
    public ArrayView<double> Values, Probabilities;
    public ArrayView<Moments> Blocks;

    /// <summary>For each bucket of each block. Dealing moves its place from its start to its end.</summary>
    public ArrayView<int> Counts, Places;

    /// <summary>Each block's finite keys, bucket after bucket.</summary>
    public ArrayView<long> Dealt;

    /// <summary>For each quantile of each block, the values on either side of it.</summary>
    public ArrayView<double> Found;
    public int Paths, Buckets, Quantiles, IsDealing;
}

/// <summary>
/// Exact order statistics: values are dealt into buckets on their leading bits, and only a bucket that holds a wanted rank is searched.
/// The order within a bucket depends on timing, and the result does not.
/// </summary>
internal static class RankKernels
{
    /// <summary>Runs twice: to count the buckets, with the counts as places, and to fill them.</summary>
    public static void Deal(Index1D index, RankArguments a)
    {
        int block = index.X / a.Paths;
        double value = a.Values[index];
        long least = a.Blocks[block].Least, key = Keys.Of(value);
        if (Keys.Magnitude(value) >= Keys.Infinity || least == a.Blocks[block].Greatest) return;
        int shift = a.Blocks[block].BucketShift;
        int place = Atomic.Add(ref a.Places[(block * a.Buckets) + (int)((key >> shift) - (least >> shift))], 1);
        if (a.IsDealing != 0) a.Dealt[(block * a.Paths) + place] = key;
    }

    /// <summary>Not in place, because ILGPU may move a load past a store to the same address in the same basic block.</summary>
    public static void PlaceBuckets(Index1D block, RankArguments a)
    {
        for (int i = block.X * a.Buckets, end = i + a.Buckets, below = 0; i < end; i++)
        {
            a.Places[i] = below;
            below += a.Counts[i];
        }
    }

    public static void FindRanks(Index1D index, RankArguments a)
    {
        int block = (index.X >> 1) / a.Quantiles, last = a.Blocks[block].Count - 1;
        int rank = IntrinsicMath.Min((int)Primitive.Multiply(last, a.Probabilities[(index.X >> 1) % a.Quantiles]) + (index.X & 1), last);
        long low = a.Blocks[block].Least, high = a.Blocks[block].Greatest;
        int from = 0, to = 0;
        for (int first = block * a.Buckets, end = first + a.Buckets; first < end;)
        {
            int middle = first + ((end - first) >> 1), place = a.Places[middle];
            bool isLater = place <= rank;
            (from, to) = (Primitive.Select(isLater, place, from), Primitive.Select(isLater, to, place));
            (first, end) = (Primitive.Select(isLater, middle + 1, first), Primitive.Select(isLater, end, middle));
        }

        // Each pass at least halves the range and draws one end in to a key that occurs, so ties end it at once.
        while (low < high)
        {
            long middle = (low & high) + ((low ^ high) >> 1), below = low, above = high;
            int upToMiddle = from;
            for (int i = from; i < to; i++)
            {
                long key = a.Dealt[(block * a.Paths) + i];
                bool isBelow = key <= middle;
                upToMiddle += Primitive.Select(isBelow, 1, 0);
                below = IntrinsicMath.Max(below, Primitive.Select(isBelow, key, below));
                above = IntrinsicMath.Min(above, Primitive.Select(isBelow, above, key));
            }

            (low, high) = (Primitive.Select(rank < upToMiddle, low, above), Primitive.Select(rank < upToMiddle, below, high));
        }

        a.Found[index] = Keys.ValueOf(low);
    }
}
