using MalariaHpc.Engine.Statistics;

namespace MalariaHpc.Gpu.Targets;

/// <param name="Paths">How many paths keep the device busy.</param>
/// <param name="Bytes">The memory that one worker may fill, and no less than a single buffer may take.</param>
internal readonly record struct Capacity(int Paths, long Bytes)
{
    private const int ThreadsPerMultiprocessor = 2048;
    private const int MostPaths = 1 << 20;

    /// <summary>Bounds the length of a reduction.</summary>
    private const long MostBytes = 1 << 30;

    /// <summary>For a processor in a GPU's place: little enough that each launch is short.</summary>
    public static Capacity OfProcessor { get; } = new(4 * Tally.BlockPaths, 16 << 20);

    /// <summary>
    /// A worker takes an eighth of the memory, which leaves room for the other worker, histograms and a display.
    /// </summary>
    public static Capacity OfGpu(int multiprocessors, long memory) => new(
        Paths: Math.Min(multiprocessors * ThreadsPerMultiprocessor, MostPaths),
        Bytes: Math.Min(memory / 8, MostBytes));
}
