using MalariaHpc.Engine.Ensembles;

namespace MalariaHpc.Jobs.Running;

/// <summary>How far a shard has come and how long it has left, taking every unit to cost the same.</summary>
/// <param name="plan">The whole job.</param>
/// <param name="owned">The shard's units.</param>
/// <param name="missingFraction">The fraction of them that no checkpoint held at the start.</param>
internal sealed class ProgressEstimate(Plan plan, UnitRange owned, double missingFraction)
{
    /// <summary>Keeps an early, wild estimate within what a <see cref="TimeSpan"/> holds.</summary>
    private const double MostSecondsLeft = 1e9;

    /// <param name="stepsTaken">Path-steps since the start.</param>
    /// <param name="elapsed">The time since then.</param>
    public RunProgress After(long stepsTaken, TimeSpan elapsed)
    {
        double stepsOwned = plan.PathSteps * owned.Count / plan.Units;
        double stepsLeft = Math.Max(0, (missingFraction * stepsOwned) - stepsTaken);
        double fractionDone = 1 - (stepsLeft / stepsOwned);
        double stepsPerSecond = stepsTaken / elapsed.TotalSeconds;
        if (stepsTaken == 0) return new(fractionDone, stepsPerSecond, null);

        double secondsLeft = elapsed.TotalSeconds * stepsLeft / stepsTaken;
        return new(fractionDone, stepsPerSecond, TimeSpan.FromSeconds(Math.Min(MostSecondsLeft, secondsLeft)));
    }
}
