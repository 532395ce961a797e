using MalariaHpc.Compiler.Programs;
using MalariaHpc.Compiler.Schemes;
using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Engine.Devices;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Engine.Results;
using MalariaHpc.Engine.Statistics;
using MalariaHpc.Language.Text;

namespace MalariaHpc.Studies.Diagnostics;

/// <summary>Reports what the paths counted about themselves: failures, limited steps, and time near zero.</summary>
internal sealed class PathWarnings(Experiment experiment, ProgramSet programs) : IPointTask
{
    /// <summary>The shares of steps from which limited noise, and a handful of individuals, earn a warning.</summary>
    private const double OftenLimited = 0.01, OftenScarce = 0.1;

    private readonly Dictionary<string, int>[] cells = [.. programs.Programs.Select(CellsOfFinals)];

    private readonly Lazy<StepAdvice> lazyStepAdvice = new(() => new(experiment.Prepared?.Value ?? experiment));
    private readonly Lazy<string> useTauLeap = new(() => TauLeapAdvice.For(experiment.Prepared?.Value ?? experiment));

    public static TableSchema Schema { get; } = TableSchema.Of(
        "diagnostics",
        Column.Count("failed_paths"),
        new("first_failed_path"),
        Column.Count("drift_limited_steps"),
        Column.Count("noise_limited_steps"));

    /// <summary>
    /// A sentence on the paths that failed, from the summary of <see cref="PathCounters.FailedPath"/>.
    /// </summary>
    public static string Failures(Summary failed, long paths, string how) =>
        $"{failed.Count.Show()} of {paths.Counted("path")} {how}, the first being path {((long)failed.Min).Show()}. "
        + "Statistics leave them out from then on and count them as failed.";

    public void Conclude(PointRange points, IReadOnlyList<SummaryTable> summaries, ResultBatch results)
    {
        for (int place = 0; place < points.Count; place++)
        {
            for (int policy = 0; policy < summaries.Count; policy++)
                Add(experiment.ScenarioOf(points.First + place, policy), policy, summaries[policy], place, results);
        }
    }

    private static Dictionary<string, int> CellsOfFinals(StepProgram program) =>
        program.Finals.Index().ToDictionary(final => final.Item.Name, final => program.FirstFinalCell + final.Index);

    private void Add(int scenario, int policy, SummaryTable table, int place, ResultBatch results)
    {
        Summary failed = Of(PathCounters.FailedPath);
        double overdrawn = Total(PathCounters.OverdrawnSteps);
        double limited = Total(PathCounters.LimitedSteps);
        double steps = (double)experiment.Paths * experiment.Time.Steps;
        Rows row = results[Schema].Begin(scenario, experiment.Policies[policy].Name);
        row.Add(failed.Count).Add(failed.Min).Add(overdrawn).Add(limited);

        double negative = Total(PathCounters.NegativeSteps);
        if (negative > 0)
        {
            string symptom = $"A state went below zero on {((long)negative).Counted("path")}, which count as failed.";
            results.Notices.AddRange(Overdrafts("negative", symptom, overdraft: 0, scenario));
        }

        // Paths that failed for a named reason are not reported again.
        bool isExplained = failed.Count == negative || Of(TauLeap.FailedFlow).Max > 0;
        string how = negative > 0 ? "went below zero or turned non-finite" : "turned non-finite";
        if (!isExplained) Warn("failed", Failures(failed, experiment.Paths, how));
        if (failed.Count == 0 && FirstUndefined(policy, table, place) is { } name)
        {
            Warn($"undefined {name}", $"{name} is not finite on some paths whose states are, "
                + "as after a division by zero. Its statistics count those as failed.");
        }

        if (overdrawn > 0)
        {
            string symptom = $"At {Percent(overdrawn)} of the steps the flows would have taken more from a compartment "
                + "than it held, and were scaled down.";
            results.Notices.AddRange(Overdrafts("overdrawn", symptom, Of(PathCounters.Overdraft).Max, scenario));
        }

        if (limited >= OftenLimited * steps)
        {
            Warn("limited", $"Noise was limited near zero at {Percent(limited)} of the steps. "
                + $"Means are kept, but the spread of small compartments is understated. {CureForLimits()}");
        }

        double scarce = Total(PathCounters.ScarceSteps);
        if (scarce >= OftenScarce * steps)
        {
            Warn("scarce", $"At {Percent(scarce)} of the steps a compartment held fewer than {EulerMaruyama.Handful} "
                + "individuals, where continuous noise describes whole numbers poorly at any step. "
                + $"For its spread, and for questions about the last cases such as elimination, {useTauLeap.Value}");
        }

        Summary Of(string name) => cells[policy].TryGetValue(name, out int cell) ? table[place, cell] : Summary.Empty;

        double Total(string name)
        {
            Summary summary = Of(name);
            return summary.Count > 0 ? Math.Round(summary.Mean * summary.Count) : 0;
        }

        string Percent(double count) => $"{(100 * count / steps).Show(2)}%";

        void Warn(string topic, string message) => results.Notices.Add(new(topic, message, scenario));
    }

    /// <summary>Why a scenario overdrew a compartment: by a drain, by too long a step, or by both.</summary>
    /// <param name="topic">Of the notices.</param>
    /// <param name="symptom">What the paths counted, as a sentence.</param>
    /// <param name="overdraft">The largest ratio of outflow to content that the paths met, or 0 if unknown.</param>
    /// <param name="scenario">The scenario.</param>
    private IEnumerable<Notice> Overdrafts(string topic, string symptom, double overdraft, int scenario)
    {
        StepAdvice stepAdvice = lazyStepAdvice.Value;
        Exits exits = stepAdvice.ExitsOf(scenario);
        bool isTooLong = stepAdvice.IsTooLongFor(exits);

        // Where the drift alone shows no cause, noise may have let a drain empty its compartment.
        IReadOnlyList<Drain> drains = exits.Drains.Count > 0 || isTooLong ? exits.Drains : exits.IdleDrains;
        foreach (Drain drain in drains)
        {
            string cause = drain.Explain(experiment.Model, experiment.Time);
            yield return new($"drain {drain.Flow}", $"{symptom} {cause}", scenario);
        }

        if (drains.Count > 0 && !isTooLong) yield break;

        // A drain's overdraft says nothing of the step. Any other overdraft is at least the whole compartment.
        double step = experiment.Time.Step;
        double metShare = drains.Count == 0 && overdraft > 1 ? overdraft : 1;
        string suggestion = stepAdvice.Suggestion(metShare / step);
        string message = $"The step {step.Show()} is too long for the model's rates. {symptom} {suggestion}";

        // Scenarios share a warning only if one step serves them.
        yield return new($"{topic} {suggestion}", message, scenario);
    }

    /// <summary>
    /// Noise that stays as a compartment empties outgrows it at any step, and demographic noise always does.
    /// </summary>
    private string CureForLimits()
    {
        if (experiment.Simulation.Noise.IsDemographic)
            return $"Where a compartment starts at or sits near zero, no step cures that: {useTauLeap.Value}";
        return "Noise that shrinks with its compartment, as on a rate per head, is limited less at a shorter step. "
            + "Where noise reaches a compartment that starts at or sits near zero, no step cures that: "
            + "lower the noise, or replace it by a draw of the parameter under [uncertainty.inputs].";
    }

    private string? FirstUndefined(int policy, SummaryTable table, int place)
    {
        Simulation simulation = experiment.Simulation;
        int firstFinal = programs.Programs[policy].FirstFinalCell;
        for (int cell = 0; cell < firstFinal; cell++)
        {
            if (table[place, cell].Failed > 0) return simulation.Series[cell % simulation.Series.Count].Name;
        }

        foreach (var (index, outcome) in simulation.Outcomes.Index())
        {
            if (table[place, firstFinal + index].Failed > 0) return outcome.Name;
        }

        return null;
    }
}
