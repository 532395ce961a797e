using MalariaHpc.Compiler.Programs;
using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Engine.Results;
using MalariaHpc.Engine.Statistics;
using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Models;

namespace MalariaHpc.Studies.Accuracy;

/// <summary>
/// How far to trust the mean of each outcome and difference: its sampling error, step bias and rounding error.
/// </summary>
internal sealed class OutcomeAccuracy : IPointTask
{
    private readonly Experiment experiment;
    private readonly AccuracyPilot pilot;
    private readonly Dependences dependences;
    private readonly SamplingCheck sampling;
    private readonly Lazy<int[][]> orders;
    private readonly Lazy<bool[][]> roughness;

    /// <summary>The cell of each outcome's difference from the first policy.</summary>
    private readonly int[] differenceCells;

    private readonly int firstOutcomeCell;

    /// <param name="experiment">What is run.</param>
    /// <param name="equations">Its model in a form that no fit changes; by default its own.</param>
    public OutcomeAccuracy(Experiment experiment, Model? equations = null)
    {
        this.experiment = experiment;
        pilot = new(experiment);
        Simulation unfitted = experiment.Simulation with { Model = equations ?? experiment.Model };
        dependences = new(experiment with { Simulation = unfitted });
        sampling = new(experiment, dependences, Plan.IsRandom);
        orders = new(() => [.. Simulations.Select(OutcomeOrders.Of)]);
        roughness = new(() => [.. Simulations.Select(own => AreRough(own with { Model = unfitted.Model }))]);

        int records = StepProgram.CountRecords(experiment.Time.Steps, experiment.Time.StepsPerRecord);
        firstOutcomeCell = records * experiment.Simulation.Series.Count;

        // The outcomes are followed by the finals of each one's comparison, of which the difference is the first.
        int finalsEach = Comparison.Finals("", Node.Number(Kind.Double, 0)).Length;
        int firstDifference = firstOutcomeCell + Outcomes.Count;
        differenceCells = [.. Outcomes.Select((_, outcome) => firstDifference + (outcome * finalsEach))];
    }

    public static TableSchema Schema { get; } = TableSchema.Of(
        "accuracy",
        Column.Text("outcome"), new("sampling_error"), new("step_bias"), new("rounding_error"), new("step_bias_se"));

    private IReadOnlyList<Outcome> Outcomes => experiment.Simulation.Outcomes;

    private IEnumerable<Simulation> Simulations =>
        experiment.Policies.Select((_, policy) => experiment.SimulationOf(policy));

    private PilotPlan Plan => pilot.Plan;

    public void Run(PointRange points, double[] schedules, Worker worker, ResultBatch results)
    {
        int[] wanted = Plan.CheckedIn(points);
        if (wanted.Length == 0) return;
        PilotResult[] found = pilot.Run(points, wanted, schedules, worker);
        for (int i = 0; i < found.Length; i++)
        {
            var (place, policy) = Math.DivRem(i / Outcomes.Count, experiment.Policies.Count);
            int scenario = experiment.ScenarioOf(wanted[place], policy);
            PilotNotes.Add(results, scenario, experiment.Policies[policy].Name, found[i]);
        }
    }

    public void Conclude(PointRange points, IReadOnlyList<SummaryTable> summaries, ResultBatch results)
    {
        var notes = new PilotNotes(results);
        var baselines = new (Sample Sample, Margins Margins)[Outcomes.Count];
        for (int place = 0; place < points.Count; place++)
        {
            var warnings = new AccuracyWarnings(experiment.Time);
            for (int policy = 0; policy < summaries.Count; policy++)
            {
                for (int outcome = 0; outcome < Outcomes.Count; outcome++)
                    ConcludeOutcome(place, policy, outcome, warnings);
            }

            warnings.AddTo(results.Notices);
        }

        void ConcludeOutcome(int place, int policy, int outcome, AccuracyWarnings warnings)
        {
            PilotResult? seen = notes.Next(experiment.ScenarioOf(points.First + place, policy));
            Sample level = SampleAt(firstOutcomeCell + outcome);
            Margins margins = AddOutcome(level, seen, warnings, results);
            if (policy == 0) baselines[outcome] = (level, margins);
            else AddDifference(SampleAt(differenceCells[outcome]), seen, (level, margins), baselines[outcome], results);

            Sample SampleAt(int cell)
            {
                bool hasAtom = HasTie(summaries[policy].Quantiles(place, cell));
                return new(points.First + place, policy, outcome, summaries[policy][place, cell], hasAtom);
            }
        }
    }

    private static bool HasTie(ReadOnlySpan<double> ascending)
    {
        for (int i = 1; i < ascending.Length; i++)
        {
            if (ascending[i] == ascending[i - 1]) return true;
        }

        return false;
    }

    /// <summary>
    /// Whether each outcome watches a state that noise drives directly, so that its bias may fall only as √h.
    /// </summary>
    private static bool[] AreRough(Simulation simulation)
    {
        var model = new ActiveModel(simulation, []);
        IEnumerable<Expr> shaken = model.Dynamics.States.Where((_, state) =>
            model.FlowsOf(state).Any(flow => model.HasDemographicChance || model.IsShaken(flow)));
        HashSet<Expr> rough = [.. shaken];
        return [.. simulation.Outcomes.Select(outcome => outcome.Measures.Any(IsRough))];

        bool IsRough(Measure measure) =>
            measure.Kind is MeasureKind.First or MeasureKind.Peak && rough.Overlaps(model.Expand(measure.Of).Symbols());
    }

    private Margins AddOutcome(Sample sample, PilotResult? seen, AccuracyWarnings warnings, ResultBatch results)
    {
        Summary result = sample.Statistics;
        Outcome outcome = Outcomes[sample.Outcome];
        var unknown = (ErrorEstimate.Unknown, ErrorEstimate.Unknown);
        var (bias, rounding) = seen is { } found ? Judge(found, sample, warnings) : unknown;
        double se = Plan.IsRandom || result.Count == 0 ? result.Se : 0;
        Begin(results[Schema], sample).Add(outcome.Name).Add(se).Add(bias.Value).Add(rounding.Value).Add(bias.Se);

        // Where the pilot shows no bias, the equations may show that there can be none.
        bool isInQuestion = double.IsNaN(bias.Value) || (bias.Value == 0 && bias.Se > 0);
        if (isInQuestion && result.Count > 0 && !UsesStep(sample)) bias = ErrorEstimate.Zero;
        var margins = new Margins(sampling.OfOutcome(sample, results.Notices), bias, rounding);
        margins.AddTo(Begin(results[Margins.Schema], sample), outcome.Name, Margins.OfOutcome);
        return margins;
    }

    private (ErrorEstimate Bias, ErrorEstimate Rounding) Judge(
        PilotResult seen, Sample sample, AccuracyWarnings warnings)
    {
        Summary result = sample.Statistics;
        Outcome outcome = Outcomes[sample.Outcome];
        var (step, rounding) = seen;
        if (!Plan.IsRandom && Plan.ChecksRounding) rounding = rounding with { First = result.Mean };
        else if (!Plan.IsRandom) step = step with { First = result.Mean };
        if (outcome.Measures.Count > 0) step = AllowingForUnseen(step, result);

        int order = orders.Value[sample.Policy][sample.Outcome];
        var bias = ErrorEstimate.OfStep(step, Plan.IsRandom, order);
        var roundingError = ErrorEstimate.Of(rounding, Plan.IsRandom);
        var mean = new CheckedMean(experiment.ScenarioOf(sample.Point, sample.Policy), outcome.Name, result.Mean)
        {
            Se = result.Se,
            Magnitude = seen.Magnitude,
        };
        bool isRough = warnings.IsBiased(mean, bias) && roughness.Value[sample.Policy][sample.Outcome];
        if (Plan.ChecksStep) warnings.OfStep(mean, bias, isRough ? 0.5 : order);
        if (Plan.ChecksRounding) warnings.OfRounding(mean, roundingError);
        return (bias, roundingError);
    }

    private void AddDifference(
        Sample sample,
        PilotResult? seen,
        (Sample Sample, Margins Margins) own,
        (Sample Sample, Margins Margins) baseline,
        ResultBatch results)
    {
        ErrorEstimate bias = own.Margins.Bias.Less(baseline.Margins.Bias);
        ErrorEstimate rounding = own.Margins.Rounding.Less(baseline.Margins.Rounding);

        // Paired paths know a difference better than the two means do.
        if (Plan.IsRandom && seen?.Difference is var (step, precision))
        {
            rounding = ErrorEstimate.Of(precision, isRandom: true);
            int order = orders.Value[sample.Policy][sample.Outcome];
            bool isExact = bias is { Value: 0, Se: 0 };
            if (!isExact && order == orders.Value[0][sample.Outcome])
                bias = ErrorEstimate.OfStep(AllowingForUnseen(step, sample.Statistics), isRandom: true, order);
        }

        double magnitude = Math.Max(own.Sample.Magnitude, baseline.Sample.Magnitude);
        bool isSuspect = HasLongTail(own.Margins) || HasLongTail(baseline.Margins);
        var margins = new Margins(sampling.OfDifference(sample, magnitude, isSuspect, results.Notices), bias, rounding);
        margins.AddTo(Begin(results[Margins.Schema], sample), Outcomes[sample.Outcome].Name, Margins.OfDifference);

        static bool HasLongTail(Margins margins) => margins.Sampling.Doubt == SamplingError.LongTail;
    }

    /// <summary>
    /// A pilot in which no path changed, as is usual for a yes or no, shows only that under one in its number do.
    /// </summary>
    private static MeanPair AllowingForUnseen(MeanPair step, Summary result) =>
        step.Se == 0 && result.Count > 0 ? step with { Se = (result.Max - result.Min) / step.Fewest } : step;

    private bool UsesStep(Sample sample) => dependences.Of(sample.Point, sample.Policy, sample.Outcome).UsesStep;

    private Rows Begin(Rows rows, Sample sample) =>
        rows.Begin(experiment.ScenarioOf(sample.Point, sample.Policy), experiment.Policies[sample.Policy].Name);
}
