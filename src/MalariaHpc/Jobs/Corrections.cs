using MalariaHpc.Schemes;

namespace MalariaHpc.Jobs;

/// <summary>
/// The wrong results that releases have corrected. A job that none of them touches keeps its bits, so its checkpoints
/// stay good. docs/upgrading.md describes each.
/// </summary>
internal static class Corrections
{
    private static readonly Correction[] All =
    [
        new(Version: 2, "the exits of tau-leap", job => job.Experiment.Simulation.Scheme is TauLeap),
    ];

    /// <summary>What has been corrected in this job since a version of the numerics; nothing if that version gives today's bits.</summary>
    public static IReadOnlyList<string> Since(int version, Job job) =>
        [.. All.Where(correction => correction.Version > version && correction.Touches(job)).Select(correction => correction.Subject)];

    /// <param name="Version">The first version of the numerics that has it.</param>
    /// <param name="Subject">What was wrong, to be named in a sentence.</param>
    /// <param name="Touches">Whether it may change any bit of a job's results.</param>
    private sealed record Correction(int Version, string Subject, Func<Job, bool> Touches);
}
