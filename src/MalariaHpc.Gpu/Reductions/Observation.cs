using MalariaHpc.Engine.Devices;

namespace MalariaHpc.Gpu.Reductions;

/// <summary>Brings every value to the host: for kept paths, pilots and studies.</summary>
internal sealed class Observation(Workspace space, CellSink sink) : IReduction
{
    /// <summary>The host holds a chunk too.</summary>
    public long MostBytes => 32 << 20;

    public long BytesPerRow(int lanes) => (long)lanes * sizeof(double);

    public void Take(CellChunk chunk)
    {
        ReadOnlySpan<double> values = space.Download(chunk.Values, chunk.Rows * chunk.Lanes);
        for (int row = 0; row < chunk.Rows; row++)
            sink(chunk.Program, chunk.FirstCell + row, values.Slice(row * chunk.Lanes, chunk.Lanes));
    }
}
