using MalariaHpc.Compiler.Programs;
using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Engine.Devices;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Language.Text;

namespace MalariaHpc.Studies.Accuracy;

/// <summary>
/// What a pilot runs: the first paths of a spread of points, at step h and at h/2 on the same Brownian paths, and in
/// both precisions if the job's is single.
/// </summary>
internal sealed class PilotPlan
{
    /// <summary>Of a larger sweep, an even spread of so many points is checked.</summary>
    public const int MostPoints = 64;

    /// <summary>
    /// A pilot path takes three or four times the steps, so this share costs under 0.4% of the ensemble's.
    /// </summary>
    private const int PathsPerPilotPath = 1024;

    private const int FewestPaths = 64;

    private readonly Experiment experiment;
    private readonly int[] checkedPoints;

    /// <param name="experiment">The job's, with the series and outcomes that the pilot is to observe.</param>
    /// <param name="mostPaths">For each scenario.</param>
    public PilotPlan(Experiment experiment, int mostPaths)
    {
        this.experiment = experiment;
        Simulation simulation = experiment.Simulation;
        bool hasDraws = simulation.Setups.Any(setup => setup.Drawn.Count > 0);
        IsRandom = simulation.Noise.IsAny || simulation.Scheme.IsRandom || hasDraws;
        long share = experiment.Paths / PathsPerPilotPath / FewestPaths * FewestPaths;
        Paths = IsRandom ? (int)Math.Min(experiment.Paths, Math.Clamp(share, FewestPaths, mostPaths)) : 1;
        ChecksRounding = simulation.Precision == Kind.Single;

        // A scheme with randomness of its own has no Brownian paths to share, and a small pilot would show only noise.
        ChecksStep = !simulation.Scheme.IsRandom && CanHalve(simulation.Time);
        checkedPoints = ChecksStep || ChecksRounding ? [.. experiment.Sweep.Spread(MostPoints)] : [];

        InSingle = Variant(own => own with { SumsTwoDraws = true });
        AtStep = Variant(own => own with { SumsTwoDraws = true, Precision = Kind.Double });
        AtHalfStep = Variant(own => own with
        {
            Time = own.Time.Halved,
            ScheduleStart = 2 * own.ScheduleStart,
            Precision = Kind.Double,
            Outcomes = [.. own.Outcomes, .. Rounding.Magnitudes(own)],
        });
    }

    public bool IsRandom { get; }

    public bool ChecksStep { get; }

    public bool ChecksRounding { get; }

    /// <summary>For each scenario.</summary>
    public int Paths { get; }

    public Lazy<ProgramSet> InSingle { get; }

    public Lazy<ProgramSet> AtStep { get; }

    /// <summary>Its outcomes are followed by their <see cref="Rounding.Magnitudes"/>.</summary>
    public Lazy<ProgramSet> AtHalfStep { get; }

    public static bool CanHalve(TimeGrid time) => time.Steps <= Limits.Steps / 2;

    public int[] CheckedIn(PointRange points) =>
        Array.FindAll(checkedPoints, point => point >= points.First && point < points.End);

    /// <summary>Runs one of the three variants.</summary>
    /// <param name="variant">Which.</param>
    /// <param name="batch">From <see cref="Batch"/>.</param>
    /// <param name="cells">The cells to keep, ascending.</param>
    /// <param name="worker">What to compute with.</param>
    public PilotValues Observe(Lazy<ProgramSet> variant, PathBatch batch, int[] cells, Worker worker)
    {
        var kept = new PilotValues(batch, experiment.Policies.Count, cells.Length);
        if (variant == AtHalfStep) batch = batch with { Table = HeldTwice(batch.Table) };
        worker.Runner(variant.Value).Observe(batch, (policy, cell, lanes) =>
        {
            int place = Array.BinarySearch(cells, cell);
            if (place >= 0) kept.Set(policy, place, lanes);
        }, worker.Aside);
        return kept;
    }

    /// <param name="points">The points at hand.</param>
    /// <param name="wanted">Those of them to check, ascending.</param>
    /// <param name="schedules">The schedules of all the points at hand.</param>
    public PathBatch Batch(PointRange points, int[] wanted, double[] schedules)
    {
        PathBatch all = experiment.Batch(points, 0, Paths, schedules);
        int width = experiment.Inputs.Count;
        double[] inputs = [.. wanted.SelectMany(point => all.Inputs.Skip((point - points.First) * width).Take(width))];
        return all with { Scenarios = wanted.Length, Inputs = inputs };
    }

    /// <summary>Built on first use, since a merge makes the study too.</summary>
    private Lazy<ProgramSet> Variant(Func<Simulation, Simulation> change) => new(() =>
    {
        var changed = experiment.Policies.Select((_, policy) => change(experiment.SimulationOf(policy)));
        return new([.. changed.Select(own => ProgramBuilder.Build(own with { ComparesWithBaseline = false }))]);
    });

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
