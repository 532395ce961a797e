using System.Runtime.CompilerServices;
using ILGPU;
using MalariaHpc.Engine.Statistics;
using MalariaHpc.Gpu.Kernels;

namespace MalariaHpc.Gpu.Reductions;

/// <summary>
/// The <see cref="BlockSums"/> of every block in a chunk. Single strands cross the bus only if they are the replicates
/// of a design.
/// </summary>
internal sealed class DeviceSums(Workspace space, int blockLanes, bool isReplicated)
{
    private readonly BlockSums sums = new();
    private SumArguments arguments;

    public CellRows Rows => arguments.Rows;

    public ArrayView<Moments> Totals => arguments.Blocks;

    public int Blocks { get; private set; }

    private int MomentsPerBlock => isReplicated ? BlockSums.Strands : 1;

    public long BytesPerRow(int lanes) => BlocksOf(lanes) * (BlockSums.Strands + 1L) * Unsafe.SizeOf<Moments>();

    /// <param name="chunk">The values.</param>
    /// <param name="shifts">One for each row, or null to take each block's first finite value.</param>
    /// <param name="buckets">How many buckets each block's range is to be cut into.</param>
    public void Launch(CellChunk chunk, ArrayView<double>? shifts, int buckets = 2)
    {
        int blocksPerRow = BlocksOf(chunk.Lanes);
        Blocks = chunk.Rows * blocksPerRow;
        arguments = new()
        {
            Rows = new()
            {
                Values = chunk.Values,
                Lanes = chunk.Lanes,
                BlockLanes = blockLanes,
                BlocksPerRow = blocksPerRow,
            },
            Shifts = shifts ?? chunk.Values,
            ShiftCount = shifts is null ? 0 : chunk.Rows,
            Strands = space.Reserve<Moments>("strands", (long)Blocks * BlockSums.Strands),
            Blocks = space.Reserve<Moments>("blocks", Blocks),
            Buckets = buckets,
        };
        space.Launch(SumKernels.SumStrands, Blocks * BlockSums.Strands, arguments);
        space.Launch(SumKernels.SumBlocks, Blocks, arguments);
    }

    public ReadOnlySpan<Moments> Download() =>
        space.Download(isReplicated ? arguments.Strands : arguments.Blocks, Blocks * MomentsPerBlock);

    /// <summary>
    /// A block's total stands as its first strand, and adding the empty ones leaves it as it is. Valid until the next
    /// call.
    /// </summary>
    public BlockSums Read(ReadOnlySpan<Moments> downloaded, int block, out double shift)
    {
        ReadOnlySpan<Moments> strands = downloaded.Slice(block * MomentsPerBlock, MomentsPerBlock);
        Extent extent = Extent.Empty;
        for (int i = 0; i < strands.Length; i++)
        {
            ref readonly Moments strand = ref strands[i];
            sums.Sums[i] = strand.Sum;
            sums.Squares[i] = strand.Squares;
            sums.Counts[i] = strand.Count;
            double least = Keys.ValueOf(strand.Least);
            double greatest = Keys.ValueOf(strand.Greatest);
            extent += new Extent(strand.Count, strand.Missing, strand.Failed, least, greatest);
        }

        sums.Extent = extent;
        shift = strands[0].Shift;
        return sums;
    }

    private int BlocksOf(int lanes) => ((lanes - 1) / blockLanes) + 1;
}
