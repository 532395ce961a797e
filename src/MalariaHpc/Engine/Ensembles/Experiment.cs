using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Engine.Devices;
using MalariaHpc.Engine.Statistics;
using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Models;

namespace MalariaHpc.Engine.Ensembles;

/// <summary>
/// A simulation over a sweep and several policies. Scenario s is point s / policies under policy s mod policies.
/// </summary>
internal sealed record Experiment
{
    /// <summary>
    /// Path-steps times flows. One point's exact statistics are lost with an interruption, so they must not take long.
    /// </summary>
    private const double MostExactWork = 4e9;

    /// <summary>The point's place in its batch, by which a path finds its schedule.</summary>
    private static readonly Expr PlaceInBatch = Expr.Input("place in batch");

    /// <summary>What all policies share. <see cref="SimulationOf"/> completes it.</summary>
    public required Simulation Simulation { get; init; }

    public required IReadOnlyList<Policy> Policies { get; init; }

    public required Sweep Sweep { get; init; }

    /// <summary>For each scenario.</summary>
    public required long Paths { get; init; }

    public required SummaryRules Rules { get; init; }

    /// <summary>
    /// In an outline, the experiment after its fit, which is then made. A merge needs it only to word some warnings.
    /// </summary>
    public Lazy<Experiment>? Prepared { get; init; }

    public Model Model => Simulation.Model;

    public TimeGrid Time => Simulation.Time;

    public int Scenarios => Sweep.Points * Policies.Count;

    public double PathSteps => (double)Scenarios * Paths * Time.Steps;

    /// <summary>
    /// Whether a scenario's paths run together and give exact quantiles. If not, they stream through a
    /// <see cref="Tally"/>.
    /// </summary>
    public bool IsExact => Paths <= Pilot.Paths || (Paths <= Summariser.MostPaths && WorkPerPoint <= MostExactWork);

    /// <summary>
    /// How many numbers the schedules of one point take: policy by policy, step by step, control by control.
    /// </summary>
    public int ScheduleLength => ScheduleOffset(Policies.Count);

    /// <summary>The symbols of the numbers that <see cref="Batch"/> gives each point.</summary>
    public IReadOnlyList<Expr> Inputs => HasScheduleForEachLane ? [.. Sweep.Inputs, PlaceInBatch] : Sweep.Inputs;

    private double WorkPerPoint => PathSteps / Sweep.Points * Model.Flows.Count;

    /// <summary>Otherwise every batch holds one point, or no schedule.</summary>
    private bool HasScheduleForEachLane => ScheduleLength > 0 && Sweep.Points > 1 && IsExact;

    public int ScenarioOf(int point, int policy) => (point * Policies.Count) + policy;

    /// <summary>Where a policy's schedule starts among those of its point.</summary>
    public int ScheduleOffset(int policy) =>
        Policies.Take(policy).Sum(earlier => checked(earlier.ScheduledControls(Model).Count * Time.Steps));

    public Simulation SimulationOf(int policy) => Simulation with
    {
        Policy = Policies[policy],
        Inputs = Inputs,
        ComparesWithBaseline = policy > 0,
        ScheduleStart = ScheduleOffset(policy) + (HasScheduleForEachLane ? PlaceInBatch * ScheduleLength : 0),
    };

    /// <summary>All that a run computes from the users' expressions, written out under each policy.</summary>
    /// <param name="model">The model, with whatever is to stand as an input.</param>
    public IEnumerable<Expr> Expressions(Model model) => Policies.SelectMany(policy => ExpressionsUnder(policy, model));

    public ProgramSet Programs() =>
        new([.. Policies.Select((_, policy) => ProgramBuilder.Build(SimulationOf(policy)))]);

    /// <param name="points">One point, unless the experiment is exact.</param>
    /// <param name="firstPath">The first path of each.</param>
    /// <param name="paths">How many paths of each.</param>
    /// <param name="schedules">The schedules of these points, one after another.</param>
    public PathBatch Batch(PointRange points, long firstPath, int paths, double[] schedules)
    {
        int width = Inputs.Count;
        double[] inputs = new double[points.Count * width];
        for (int i = 0; i < points.Count; i++)
        {
            Sweep.ValuesAt(points.First + i).CopyTo(inputs, i * width);
            if (width > Sweep.Axes.Count) inputs[((i + 1) * width) - 1] = i;
        }

        return new(points.Count, firstPath, paths, inputs, schedules);
    }

    /// <summary>Words that name a scenario, or none if there is only one.</summary>
    public string Describe(int scenario)
    {
        if (Scenarios == 1) return "";
        var (point, policy) = Math.DivRem(scenario, Policies.Count);
        var parts = new List<string>();
        if (Sweep.Axes.Count > 0) parts.Add(Sweep.Describe(point));
        if (Policies.Count > 1) parts.Add($"policy {Policies[policy].Name}");
        return $"scenario {scenario} ({string.Join(", ", parts)})";
    }

    private Expr[] ExpressionsUnder(Policy policy, Model model)
    {
        var dynamics = new Dynamics(model, policy, Simulation.Noise);
        Measure[] measures = [.. Simulation.Outcomes.SelectMany(outcome => outcome.Measures)];
        ILookup<bool, Expr> isSummed = measures.ToLookup(measure => measure.IsSum, measure => measure.Of);
        var bounds = policy.ScheduledControls(model).SelectMany(control => (Expr[])[control.Min, control.Max]);
        var recorded = Simulation.Series.Where(series => series is not Flow).Select(series => series.Symbol);
        Expr[] observed = [.. isSummed[false], .. recorded, .. Simulation.Outcomes.Select(outcome => outcome.Value)];
        return
        [
            .. dynamics.Initial,
            .. dynamics.Rates,
            .. bounds.Select(dynamics.Expand),
            .. dynamics.ParameterNoise.SelectMany(noise => noise.Loadings),
            .. isSummed[true].Select(dynamics.Expand),
            .. observed.Select(dynamics.ExpandWithSign),
        ];
    }
}
