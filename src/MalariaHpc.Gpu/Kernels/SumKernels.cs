using ILGPU;
using MalariaHpc.Engine.Statistics;

namespace MalariaHpc.Gpu.Kernels;

internal struct SumArguments
{
    public CellRows Rows;

    /// <summary>One for each row. If there are none, a block's shift is its first finite value.</summary>
    public ArrayView<double> Shifts;
    public ArrayView<Moments> Strands, Blocks;
    public int ShiftCount, Buckets;
}

/// <summary>
/// The sums of <see cref="BlockSums"/>, in its order. A warp takes a block and a thread a strand, so loads coalesce and
/// no thread waits for another.
/// </summary>
internal static class SumKernels
{
    public static void SumStrands(Index1D strand, SumArguments a)
    {
        int block = strand.X / BlockSums.Strands;
        int start = a.Rows.StartOf(block);
        int end = a.Rows.EndOf(block);
        double shift = a.ShiftCount > 0
            ? a.Shifts[block / a.Rows.BlocksPerRow]
            : FirstFinite(a.Rows.Values, start, end);

        double sum = 0, squares = 0;
        long least = Keys.Infinity, greatest = ~Keys.Infinity;
        int count = 0, missing = 0, failed = 0;
        for (int i = start + (strand.X % BlockSums.Strands); i < end; i += BlockSums.Strands)
        {
            double value = a.Rows.Values[i];
            long magnitude = Keys.Magnitude(value);
            missing += magnitude == Keys.Infinity ? 1 : 0;
            failed += magnitude > Keys.Infinity ? 1 : 0;
            if (magnitude >= Keys.Infinity) continue;

            double deviation = Primitive.Subtract(value, shift);
            long key = Keys.Of(value);
            sum = Primitive.Add(sum, deviation);
            squares = Primitive.Add(squares, Primitive.Multiply(deviation, deviation));
            least = IntrinsicMath.Min(least, key);
            greatest = IntrinsicMath.Max(greatest, key);
            count++;
        }

        a.Strands[strand] = new()
        {
            Shift = shift,
            Sum = sum,
            Squares = squares,
            Least = least,
            Greatest = greatest,
            Count = count,
            Missing = missing,
            Failed = failed,
        };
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
