using ILGPU;

namespace MalariaHpc.Gpu.Reductions;

/// <summary>Consecutive cells of one program in device memory, each a row with a value for every lane.</summary>
internal readonly record struct CellChunk(int Program, int FirstCell, int Rows, int Lanes, ArrayView<double> Values);

/// <summary>What becomes of the cells that a batch gives.</summary>
internal interface IReduction
{
    /// <summary>A bound on a chunk, beside that of device memory.</summary>
    long MostBytes => long.MaxValue;

    /// <summary>The device memory that a row takes, with all that reducing it needs.</summary>
    long BytesPerRow(int lanes);

    void Take(CellChunk chunk);
}
