using MalariaHpc.Compiler.Programs;
using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Engine.Devices;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Engine.Results;
using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Models;
using MalariaHpc.Language.Text;

namespace MalariaHpc.Studies.Accuracy;

/// <summary>
/// The step bias and rounding error of the series, for a job whose outcomes do not look at its states.
/// </summary>
internal sealed class SeriesAccuracy : IPointTask
{
    private const int MostPaths = 256, MostRecords = 256;

    /// <summary>How many values one run of the pilot may keep: 8 MB.</summary>
    private const int MostValues = 1 << 20;

    /// <summary>
    /// The worst of many times is picked, so it must stand clearer of chance than an outcome's error.
    /// </summary>
    private const int StandardErrors = 5;

    private readonly Experiment experiment;
    private readonly PilotPlan plan;
    private readonly Lazy<int[][]> orders;

    /// <summary>The records that are checked, ascending. The last is the end.</summary>
    private readonly int[] records;

    private readonly long valuesPerPoint;

    public SeriesAccuracy(Experiment experiment)
    {
        this.experiment = experiment;

        // The peaks are observed for the sake of their magnitudes.
        Simulation withPeaks = experiment.Simulation with { Outcomes = Measured(_ => MeasureKind.Peak) };
        plan = new(experiment with { Simulation = withPeaks }, MostPaths);
        orders = new(() => [.. experiment.Policies.Select((_, policy) => OrdersUnder(policy))]);

        long valuesPerRecord = (long)plan.Paths * experiment.Policies.Count * Series.Count;
        int last = StepProgram.CountRecords(experiment.Time.Steps, experiment.Time.StepsPerRecord) - 1;
        records = Spread(last, (int)Math.Clamp(MostValues / valuesPerRecord, 4, MostRecords));
        valuesPerPoint = valuesPerRecord * records.Length;
    }

    /// <summary>For each variable, rows at the times of its largest errors and at the end.</summary>
    public static TableSchema Schema { get; } = TableSchema.Of(
        "series_accuracy", [new("time"), Column.Text("variable"), new("largest_mean"), .. Margins.NumericalColumns]);

    private IReadOnlyList<Quantity> Series => experiment.Simulation.Series;

    public static bool IsNeeded(Experiment experiment)
    {
        if (experiment.Simulation.Series.Count == 0) return false;
        HashSet<Expr> states = [.. experiment.Model.States.Select(state => state.Symbol)];
        IReadOnlyList<Outcome> outcomes = experiment.Simulation.Outcomes;
        Expr[] measured = [.. outcomes.SelectMany(outcome => outcome.Measures, (_, measure) => measure.Of)];
        var definitions = Definitions.Of(experiment.Model);
        return !measured.Any(of => states.Overlaps(definitions.Expand(of).Symbols()));
    }

    public void Run(PointRange points, double[] schedules, Worker worker, ResultBatch results)
    {
        int pointsAtOnce = (int)Math.Clamp(MostValues / valuesPerPoint, 1, PilotPlan.MostPoints);
        foreach (int[] wanted in plan.CheckedIn(points).Chunk(pointsAtOnce))
        {
            Runs runs = Observe(plan.Batch(points, wanted, schedules), worker);
            for (int place = 0; place < wanted.Length; place++)
            {
                var warnings = new AccuracyWarnings(experiment.Time);
                for (int policy = 0; policy < experiment.Policies.Count; policy++)
                    Judge(runs, place, wanted[place], policy, warnings, results[Schema]);
                warnings.AddTo(results.Notices);
            }
        }
    }

    /// <summary>
    /// The first records, where a fast start shows, and an even spread of the rest. Nothing has moved at record 0.
    /// </summary>
    private static int[] Spread(int last, int most)
    {
        if (last <= most) return [.. Enumerable.Range(1, last)];
        int leading = most / 4, rest = most - leading;
        var later = Enumerable.Range(1, rest).Select(i => leading + (int)((long)i * (last - leading) / rest));
        return [.. Enumerable.Range(1, leading), .. later];
    }

    private Outcome[] Measured(Func<Quantity, MeasureKind> kindOf) => [.. Series.Select(variable =>
    {
        var measure = new Measure(kindOf(variable), variable.Symbol);
        return new Outcome(variable.Name, measure.Symbol, [measure]);
    })];

    private int[] OrdersUnder(int policy)
    {
        Outcome[] alike = Measured(variable => variable is Flow ? MeasureKind.Total : MeasureKind.Final);
        return OutcomeOrders.Of(experiment.SimulationOf(policy) with { Outcomes = alike });
    }

    private Runs Observe(PathBatch batch, Worker worker)
    {
        int firstMagnitude = (records[^1] + 2) * Series.Count;
        IEnumerable<int> series = records.SelectMany(record => Enumerable.Range(record * Series.Count, Series.Count));
        int[] cells = [.. series, .. Enumerable.Range(firstMagnitude, Series.Count)];
        PilotValues atStep = Run(plan.AtStep, true);
        return new(Run(plan.InSingle, plan.ChecksRounding), atStep, Run(plan.AtHalfStep, plan.ChecksStep));

        PilotValues Run(Lazy<ProgramSet> variant, bool isNeeded) => isNeeded
            ? plan.Observe(variant, batch, cells, worker)
            : new(batch, experiment.Policies.Count, cells.Length);
    }

    /// <summary>Writes the rows of every variable, and warns of the one that is furthest off.</summary>
    private void Judge(Runs runs, int place, int point, int policy, AccuracyWarnings warnings, Rows rows)
    {
        int scenario = experiment.ScenarioOf(point, policy);
        List<Check> biased = [], rounded = [];
        for (int variable = 0; variable < Series.Count; variable++)
        {
            Check[] checks = ChecksOf(runs, place, scenario, variable);
            Check mostBiased = Worst(checks, check => check.Bias), mostRounded = Worst(checks, check => check.Rounding);
            if (warnings.IsBiased(mostBiased.Mean, mostBiased.Bias)) biased.Add(mostBiased);
            if (mostRounded.Rounding.IsSignificant) rounded.Add(mostRounded);
            foreach (Check check in checks.Intersect([mostBiased, mostRounded, checks[^1]]))
            {
                rows.Begin(scenario, experiment.Policies[policy].Name).Add(check.Time).Add(Series[variable].Name);
                rows.Add(check.Mean.Value).Add(check.Bias.Value).Add(check.Bias.Se);
                rows.Add(check.Rounding.Value).Add(check.Rounding.Se);
            }
        }

        if (biased.MaxBy(check => check.ShareOf(check.Bias)) is { } step)
            warnings.OfStep(step.Mean, step.Bias, step.Order);
        if (rounded.MaxBy(check => check.ShareOf(check.Rounding)) is { } single)
            warnings.OfRounding(single.Mean, single.Rounding);
    }

    private Check[] ChecksOf(Runs runs, int place, int scenario, int variable)
    {
        int policy = scenario % experiment.Policies.Count, order = orders.Value[policy][variable];
        int[] cells = [.. records.Select((_, i) => (i * Series.Count) + variable)];
        MeanPair[] steps = [.. cells.Select(cell => Pair(runs.AtStep, runs.AtHalf, cell))];
        double largest = steps.Select(pair => pair.First).Where(double.IsFinite).DefaultIfEmpty().MaxBy(Math.Abs);
        double magnitude = MeanPair.MeanOf(runs.AtHalf[place, policy, (records.Length * Series.Count) + variable]).Mean;

        var checks = new Check[records.Length];
        for (int i = 0; i < checks.Length; i++)
        {
            TimeGrid grid = experiment.Time;
            double time = grid.TimeAt(Math.Min((long)records[i] * grid.StepsPerRecord, grid.Steps));
            var mean = new CheckedMean(scenario, $"{Series[variable].Name} at t = {time.Show()}", largest)
            {
                Topic = "the series",
                ValueName = "its largest value",
                Magnitude = magnitude,
            };
            var bias = ErrorEstimate.OfStep(steps[i], plan.IsRandom, order);
            var rounding = ErrorEstimate.Of(Pair(runs.InSingle, runs.AtStep, cells[i]), plan.IsRandom);
            checks[i] = new(mean, time, order, Strictly(bias), Strictly(rounding));
        }

        return checks;

        MeanPair Pair(PilotValues first, PilotValues second, int cell) =>
            MeanPair.Of(first[place, policy, cell], second[place, policy, cell]);
    }

    private static ErrorEstimate Strictly(ErrorEstimate error) =>
        error with { IsSignificant = error.IsSignificant && Math.Abs(error.Value) > StandardErrors * error.Se };

    /// <summary>The largest significant error, else the largest; of equal ones, the latest.</summary>
    private static Check Worst(Check[] checks, Func<Check, ErrorEstimate> errorOf) =>
        checks.OrderBy(check => errorOf(check).IsSignificant).ThenBy(check => Math.Abs(errorOf(check).Value)).Last();

    private sealed record Runs(PilotValues InSingle, PilotValues AtStep, PilotValues AtHalf);

    private sealed record Check(CheckedMean Mean, double Time, int Order, ErrorEstimate Bias, ErrorEstimate Rounding)
    {
        public double ShareOf(ErrorEstimate error) => Math.Abs(error.Value / Mean.Value);
    }
}
