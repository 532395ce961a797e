using MalariaHpc.Compiler.Schemes;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Language.Expressions;
using MalariaHpc.Studies.Analysis;
using MalariaHpc.Studies.Switches;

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
        new(Version: 2, "a switch within rounding of the grid", job => RoundedSwitches.AreIn(job.Experiment)),
        new(Version: 2, "a product fused into a difference", HasExactPart),
        new(Version: 2, "a swept power", HasSweptPower),
        new(Version: 2, "the quantiles in the tails", job => TailSearch.IsNeeded(job.Experiment)),
        new(Version: 2, "the disease-free state of r0()", HasLateDiseaseFreeState),
    ];

    /// <summary>
    /// What has been corrected in this job since a version of the numerics; nothing if that version gives today's bits.
    /// </summary>
    public static IReadOnlyList<string> Since(int version, Job job)
    {
        IEnumerable<Correction> later = All.Where(correction => correction.Version > version);
        return [.. later.Where(correction => correction.Touches(job)).Select(correction => correction.Subject)];
    }

    private static List<Expr> PartsOf(Job job) =>
        Expr.InOrder(job.Experiment.Expressions(job.Experiment.Simulation.DrawnModel));

    private static bool HasExactPart(Job job) => PartsOf(job).Exists(e => e.Exactness != Exactness.Fused);

    private static bool HasLateDiseaseFreeState(Job job) =>
        job.Experiment.Simulation.Setups.OfType<PathReproduction>().Any(r0 => r0.SettlesLate(job.Experiment));

    private static bool HasSweptPower(Job job) => PartsOf(job)
        .Where(e => e.Kind == ExprKind.Power && e[1].Variation == Variation.Path)
        .Any(power => power[1].Symbols().Intersect(job.Experiment.Sweep.Inputs).Any());

    /// <param name="Version">The first version of the numerics that has it.</param>
    /// <param name="Subject">What was wrong, to be named in a sentence.</param>
    /// <param name="Touches">Whether it may change any bit of a job's results.</param>
    private sealed record Correction(int Version, string Subject, Func<Job, bool> Touches);
}
