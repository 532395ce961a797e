using MalariaHpc.Engine.Devices;
using MalariaHpc.Engine.Ensembles;

namespace MalariaHpc.Studies.Accuracy;

/// <summary>
/// What a pilot saw of one outcome: step h against h/2 in double precision, and single against double at h.
/// </summary>
internal readonly record struct PilotResult(MeanPair Step, MeanPair Rounding)
{
    /// <summary>The same of its difference from the first policy.</summary>
    public (MeanPair Step, MeanPair Rounding)? Difference { get; init; }

    /// <summary>The mean size of its terms before they cancel, or NaN.</summary>
    public double Magnitude { get; init; } = double.NaN;
}

/// <summary>
/// The pilot of the outcomes. A job with nothing random is not repeated: its own result is that value.
/// </summary>
internal sealed class AccuracyPilot(Experiment experiment)
{
    private const int MostPaths = 4096;

    public PilotPlan Plan { get; } =
        new(experiment with { Simulation = experiment.Simulation with { Series = [] } }, MostPaths);

    /// <summary>For each scenario.</summary>
    public int Paths => Plan.Paths;

    /// <param name="points">The points at hand.</param>
    /// <param name="wanted">Those of them to check, ascending.</param>
    /// <param name="schedules">The schedules of all the points at hand.</param>
    /// <param name="worker">What to compute with.</param>
    /// <returns>By wanted point, then policy, then outcome.</returns>
    public PilotResult[] Run(PointRange points, int[] wanted, double[] schedules, Worker worker)
    {
        PathBatch batch = Plan.Batch(points, wanted, schedules);
        int policies = experiment.Policies.Count, outcomes = experiment.Simulation.Outcomes.Count;
        PilotValues inSingle = Observe(Plan.InSingle, Plan.ChecksRounding && Plan.IsRandom, outcomes);
        PilotValues atStep = Observe(Plan.AtStep, Plan.ChecksRounding || Plan.IsRandom, outcomes);
        PilotValues atHalf = Observe(Plan.AtHalfStep, Plan.ChecksStep, 2 * outcomes);

        var results = new PilotResult[wanted.Length * policies * outcomes];
        for (int i = 0; i < results.Length; i++)
        {
            var (scenario, outcome) = Math.DivRem(i, outcomes);
            var (place, policy) = Math.DivRem(scenario, policies);
            var step = MeanPair.Of(atStep[place, policy, outcome], atHalf[place, policy, outcome]);
            var rounding = MeanPair.Of(inSingle[place, policy, outcome], atStep[place, policy, outcome]);
            results[i] = new(step, rounding)
            {
                Difference = policy == 0 ? null : DifferenceOf(place, policy, outcome),
                Magnitude = MeanPair.MeanOf(atHalf[place, policy, outcomes + outcome]).Mean,
            };
        }

        return results;

        PilotValues Observe(Lazy<ProgramSet> variant, bool isNeeded, int cells) => isNeeded
            ? Plan.Observe(variant, batch, [.. Enumerable.Range(0, cells)], worker)
            : new(batch, policies, cells);

        (MeanPair, MeanPair) DifferenceOf(int place, int policy, int outcome)
        {
            double[] coarse = atStep.Differences(place, policy, outcome);
            double[] fine = atHalf.Differences(place, policy, outcome);
            return (MeanPair.Of(coarse, fine), MeanPair.Of(inSingle.Differences(place, policy, outcome), coarse));
        }
    }
}
