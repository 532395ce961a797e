using ILGPU;
using MalariaHpc.Engine.Statistics;

namespace MalariaHpc.Gpu.Kernels;

/// <summary>The sums and the extent of a strand or of a whole block. The extremes are <see cref="Keys"/>.</summary>
internal struct Moments
{
    public double Shift, Sum, Squares;
    public long Least, Greatest;
    public int Count, Missing, Failed;

    /// <summary>Of a block: how many low bits its keys must lose to span no more than its buckets.</summary>
    public int BucketShift;
}

/// <summary>Rows of cells, each cut into blocks of lanes. Blocks are numbered through all the rows.</summary>
internal struct CellRows
{
    public ArrayView<double> Values;
    public int Lanes, BlockLanes, BlocksPerRow;

    public readonly int StartOf(int block) => (block / BlocksPerRow * Lanes) + (block % BlocksPerRow * BlockLanes);

    public readonly int EndOf(int block) => IntrinsicMath.Min(StartOf(block) + BlockLanes, ((block / BlocksPerRow) + 1) * Lanes);
}

internal struct SumArguments
{
    public CellRows Rows;

    /// <summary>One for each row. If there are none, a block's shift is its first finite value.</summary>
    public ArrayView<double> Shifts;
    public ArrayView<Moments> Strands, Blocks;
    public int ShiftCount, Buckets;
}

/// <summary>The sums of <see cref="BlockSums"/>, in its order. A warp takes a block and a thread a strand, so loads coalesce and no thread waits for another.</summary>
internal static class SumKernels
{
    public static void SumStrands(Index1D strand, SumArguments a)
    {
        int block = strand.X / BlockSums.Strands, start = a.Rows.StartOf(block), end = a.Rows.EndOf(block);
        double shift = a.ShiftCount > 0 ? a.Shifts[block / a.Rows.BlocksPerRow] : FirstFinite(a.Rows.Values, start, end), sum = 0, squares = 0;
        long least = Keys.Infinity, greatest = ~Keys.Infinity;
        int count = 0, missing = 0, failed = 0;
        for (int i = start + (strand.X % BlockSums.Strands); i < end; i += BlockSums.Strands)
        {
            double value = a.Rows.Values[i];
            long magnitude = Keys.Magnitude(value);
            missing += magnitude == Keys.Infinity ? 1 : 0;
            failed += magnitude > Keys.Infinity ? 1 : 0;
            if (magnitude >= Keys.Infinity) continue;

            double d = Primitive.Subtract(value, shift);
            long key = Keys.Of(value);
            sum = Primitive.Add(sum, d);
            squares = Primitive.Add(squares, Primitive.Multiply(d, d));
            least = IntrinsicMath.Min(least, key);
            greatest = IntrinsicMath.Max(greatest, key);
            count++;
        }

        a.Strands[strand] = new() { Shift = shift, Sum = sum, Squares = squares, Least = least, Greatest = greatest, Count = count, Missing = missing, Failed = failed };
    }

    public static void SumBlocks(Index1D block, SumArguments a)
    {
        var total = new Moments { Least = Keys.Infinity, Greatest = ~Keys.Infinity };
        for (int i = block.X * BlockSums.Strands, end = i + BlockSums.Strands; i < end; i++)
        {
            Moments strand = a.Strands[i];
            total.Shift = strand.Shift;
            total.Sum = Primitive.Add(total.Sum, strand.Sum);
            total.Squares = Primitive.Add(total.Squares, strand.Squares);
            total.Least = IntrinsicMath.Min(total.Least, strand.Least);
            total.Greatest = IntrinsicMath.Max(total.Greatest, strand.Greatest);
            total.Count += strand.Count;
            total.Missing += strand.Missing;
            total.Failed += strand.Failed;
        }

        // From 1, so that the difference cannot overflow.
        int shift = 1;
        while (total.Count > 0 && (total.Greatest >> shift) - (total.Least >> shift) >= a.Buckets) shift++;
        total.BucketShift = shift;
        a.Blocks[block] = total;
    }

    private static double FirstFinite(ArrayView<double> values, int start, int end)
    {
        for (int i = start; i < end; i++)
        {
            if (Keys.Magnitude(values[i]) < Keys.Infinity) return values[i];
        }

        return 0;
    }
}
