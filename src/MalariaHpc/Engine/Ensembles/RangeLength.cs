namespace MalariaHpc.Engine.Ensembles;

/// <summary>
/// How many blocks a worker takes at once. A range goes into a tally of the worker's own, and is long enough that
/// merging that into the point's costs little even with many workers. An interruption loses it, so it is no longer.
/// </summary>
/// <param name="fewest">The blocks that keep the worker's device busy.</param>
/// <param name="workerCount">How many workers the devices have.</param>
internal sealed class RangeLength(long fewest, int workerCount)
{
    private const double ShortestSeconds = 0.25, LongestSeconds = 2;
    private const double WorkPerMerge = 100;
    private const int MostBlocks = 1 << 18;

    /// <summary>Zero until a range has been timed.</summary>
    private long blocks;

    /// <summary>Towards the end ranges shrink to half of a worker's share, so that all finish together.</summary>
    public long Next(long blocksLeft, int activeWorkers) =>
        Math.Max(fewest, Math.Min(blocks, blocksLeft / (2 * activeWorkers)));

    public void Adapt(double secondsPerBlock, double mergeSeconds)
    {
        double wanted = Math.Max(WorkPerMerge, 4 * workerCount) * mergeSeconds;
        double seconds = Math.Clamp(wanted, ShortestSeconds, LongestSeconds);
        blocks = (long)Math.Clamp(seconds / secondsPerBlock, 1, MostBlocks);
    }
}
