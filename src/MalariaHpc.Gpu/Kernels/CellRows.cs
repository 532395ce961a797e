using ILGPU;

namespace MalariaHpc.Gpu.Kernels;

/// <summary>Rows of cells, each cut into blocks of lanes. Blocks are numbered through all the rows.</summary>
internal struct CellRows
{
    public ArrayView<double> Values;
    public int Lanes, BlockLanes, BlocksPerRow;

    public readonly int StartOf(int block) => (block / BlocksPerRow * Lanes) + (block % BlocksPerRow * BlockLanes);

    public readonly int EndOf(int block)
    {
        int endOfRow = ((block / BlocksPerRow) + 1) * Lanes;
        return IntrinsicMath.Min(StartOf(block) + BlockLanes, endOfRow);
    }
}
