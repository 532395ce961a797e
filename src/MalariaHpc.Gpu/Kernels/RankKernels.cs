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
/// Exact order statistics: values are dealt into buckets on their leading bits, and only a bucket that holds a wanted
/// rank is searched. The order within a bucket depends on timing, and the result does not.
/// </summary>
internal static class RankKernels
{
    /// <summary>Runs twice: to count the buckets, with the counts as places, and to fill them.</summary>
    public static void Deal(Index1D index, RankArguments a)
    {
        int block = index.X / a.Paths;
        double value = a.Values[index];
        long least = a.Blocks[block].Least;
        long key = Keys.Of(value);
        if (Keys.Magnitude(value) >= Keys.Infinity || least == a.Blocks[block].Greatest) return;

        int shift = a.Blocks[block].BucketShift;
        int bucket = (int)((key >> shift) - (least >> shift));
        int place = Atomic.Add(ref a.Places[(block * a.Buckets) + bucket], 1);
        if (a.IsDealing != 0) a.Dealt[(block * a.Paths) + place] = key;
    }

    /// <summary>Not in place: within a basic block, ILGPU may move a load past a store to the same address.</summary>
    public static void PlaceBuckets(Index1D block, RankArguments a)
    {
        int below = 0;
        for (int i = block.X * a.Buckets, end = i + a.Buckets; i < end; i++)
        {
            a.Places[i] = below;
            below += a.Counts[i];
        }
    }

    /// <summary>Two threads take each quantile: one the value below it, and one the value above.</summary>
    public static void FindRanks(Index1D index, RankArguments a)
    {
        int pair = index.X >> 1;
        int side = index.X & 1;
        int block = pair / a.Quantiles;
        int lastRank = a.Blocks[block].Count - 1;
        int rankBelow = (int)Primitive.Multiply(lastRank, a.Probabilities[pair % a.Quantiles]);
        int rank = IntrinsicMath.Min(rankBelow + side, lastRank);

        var (from, to) = BucketOfRank(a, block, rank);
        a.Found[index] = Keys.ValueOf(KeyOfRank(a, block, rank, from, to));
    }

    /// <summary>Where the bucket that holds the rank starts and ends among the block's keys, by bisection.</summary>
    private static (int From, int To) BucketOfRank(RankArguments a, int block, int rank)
    {
        int from = 0, to = 0;
        for (int first = block * a.Buckets, end = first + a.Buckets; first < end;)
        {
            int middle = first + ((end - first) >> 1);
            int place = a.Places[middle];
            bool isLater = place <= rank;
            from = Primitive.Select(isLater, place, from);
            to = Primitive.Select(isLater, to, place);
            first = Primitive.Select(isLater, middle + 1, first);
            end = Primitive.Select(isLater, end, middle);
        }

        return (from, to);
    }

    /// <summary>
    /// Bisects the range of the keys. Each pass at least halves it and draws one end in to a key that occurs, so ties
    /// end the search at once.
    /// </summary>
    private static long KeyOfRank(RankArguments a, int block, int rank, int from, int to)
    {
        long low = a.Blocks[block].Least;
        long high = a.Blocks[block].Greatest;
        while (low < high)
        {
            // The mean, in a form that cannot overflow.
            long middle = (low & high) + ((low ^ high) >> 1);
            long below = low, above = high;
            int upToMiddle = from;
            for (int i = from; i < to; i++)
            {
                long key = a.Dealt[(block * a.Paths) + i];
                bool isBelow = key <= middle;
                upToMiddle += Primitive.Select(isBelow, 1, 0);
                below = IntrinsicMath.Max(below, Primitive.Select(isBelow, key, below));
                above = IntrinsicMath.Min(above, Primitive.Select(isBelow, above, key));
            }

            bool isInLowerHalf = rank < upToMiddle;
            low = Primitive.Select(isInLowerHalf, low, above);
            high = Primitive.Select(isInLowerHalf, below, high);
        }

        return low;
    }
}
