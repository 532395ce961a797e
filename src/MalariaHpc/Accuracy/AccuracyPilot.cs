using MalariaHpc.Devices;
using MalariaHpc.Ensembles;
using MalariaHpc.Programs;
using MalariaHpc.Schemes;

namespace MalariaHpc.Accuracy;

/// <summary>What a pilot saw of one outcome: step h against h/2 in double precision, and single against double at step h.</summary>
internal readonly record struct PilotResult(MeanPair Step, MeanPair Rounding);

/// <summary>
/// Runs a scenario's first paths again, without their series, at step h and at h/2 on the same Brownian paths, and in both
/// precisions if the job's is single. A job with nothing random is not repeated as it stands: its own result is that value.
/// </summary>
internal sealed class AccuracyPilot
{
    /// <summary>The pilot takes three or four times the steps of as many paths of the ensemble, so this share costs under 0.4% of its steps.</summary>
    private const int PathsPerPilotPath = 1024;

    private const int FewestPaths = 64, MostPaths = 4096;

    private readonly Experiment experiment;
    private readonly Lazy<ProgramSet>? single, coarse, fine;

    public AccuracyPilot(Experiment experiment)
    {
        this.experiment = experiment;
        Simulation simulation = experiment.Simulation;
        IsRandom = simulation.Noise.IsAny || simulation.Scheme.IsRandom || simulation.Setups.Any(setup => setup.Drawn.Count > 0);
        Paths = IsRandom ? (int)Math.Min(experiment.Paths, Math.Clamp(experiment.Paths / PathsPerPilotPath / FewestPaths * FewestPaths, FewestPaths, MostPaths)) : 1;
        ChecksRounding = simulation.Precision == Kind.Single;

        // A scheme with randomness of its own has no Brownian paths to share, and a small pilot on separate paths would show only its noise.
        ChecksStep = !simulation.Scheme.IsRandom && CanHalve(simulation.Time);
        if (ChecksRounding && IsRandom) single = Variant(own => own with { SumsTwoDraws = true });
        if (ChecksRounding || (ChecksStep && IsRandom)) coarse = Variant(own => own with { SumsTwoDraws = true, Precision = Kind.Double });
        if (ChecksStep) fine = Variant(own => own with { Time = own.Time.Halved, ScheduleStart = 2 * own.ScheduleStart, Precision = Kind.Double });
    }

    public bool IsRandom { get; }

    public bool ChecksStep { get; }

    public bool ChecksRounding { get; }

    /// <summary>For each scenario.</summary>
    public int Paths { get; }

    public static bool CanHalve(TimeGrid time) => time.Steps <= Input.Limits.Steps / 2;

    /// <param name="points">The points at hand.</param>
    /// <param name="wanted">Those of them to check, ascending.</param>
    /// <param name="schedules">The schedules of all the points at hand.</param>
    /// <param name="worker">What to compute with.</param>
    /// <returns>By wanted point, then policy, then outcome.</returns>
    public PilotResult[] Run(PointRange points, int[] wanted, double[] schedules, Worker worker)
    {
        PathBatch all = experiment.Batch(points, 0, Paths, schedules);
        int width = experiment.Inputs.Count;
        PathBatch batch = all with { Scenarios = wanted.Length, Inputs = [.. wanted.SelectMany(point => all.Inputs.Skip((point - points.First) * width).Take(width))] };

        double[] inSingle = Observe(single, batch, worker), atStep = Observe(coarse, batch, worker);
        double[] atHalf = Observe(fine, ChecksStep ? batch with { Table = HeldTwice(schedules) } : batch, worker);
        var results = new PilotResult[atStep.Length / Paths];
        for (int i = 0; i < results.Length; i++)
        {
            Range paths = (i * Paths)..((i + 1) * Paths);
            results[i] = new(MeanPair.Of(atStep.AsSpan(paths), atHalf.AsSpan(paths)), MeanPair.Of(inSingle.AsSpan(paths), atStep.AsSpan(paths)));
        }

        return results;
    }

    /// <summary>Built on first use, since a merge makes the study too.</summary>
    private Lazy<ProgramSet> Variant(Func<Simulation, Simulation> change) => new(() => new([.. experiment.Policies.Select((_, policy) =>
        ProgramBuilder.Build(change(experiment.SimulationOf(policy)) with { Series = [], ComparesWithBaseline = false }))]));

    /// <summary>The outcomes by point, policy, outcome and path; all NaN for a variant that is not run.</summary>
    private double[] Observe(Lazy<ProgramSet>? variant, PathBatch batch, Worker worker)
    {
        int policies = experiment.Policies.Count, outcomes = experiment.Simulation.Outcomes.Count;
        double[] values = new double[batch.Lanes * policies * outcomes];
        Array.Fill(values, double.NaN);
        if (variant is null) return values;
        worker.Runner(variant.Value).Observe(batch, (policy, cell, lanes) =>
        {
            for (int point = 0; point < batch.Scenarios && cell < outcomes; point++)
                lanes.Slice(point * Paths, Paths).CopyTo(values.AsSpan(((((point * policies) + policy) * outcomes) + cell) * Paths));
        }, worker.Aside);
        return values;
    }

    /// <summary>The same schedules on the halved grid: each step's controls stand twice.</summary>
    private double[] HeldTwice(double[] schedules)
    {
        double[] twice = new double[2 * schedules.Length];
        for (int at = 0, policy = 0; at < schedules.Length; policy = (policy + 1) % experiment.Policies.Count)
        {
            int controls = experiment.Policies[policy].ScheduledControls(experiment.Model).Count;
            for (int end = at + (controls * experiment.Time.Steps); at < end; at += controls)
            {
                Array.Copy(schedules, at, twice, 2 * at, controls);
                Array.Copy(schedules, at, twice, (2 * at) + controls, controls);
            }
        }

        return twice;
    }
}
