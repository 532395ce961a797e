using MalariaHpc.Devices;
using MalariaHpc.Input;
using MalariaHpc.Programs;
using MalariaHpc.Schemes;
using MalariaHpc.Statistics;
using MalariaHpc.Tables;

namespace MalariaHpc.Ensembles;

/// <summary>Reports what the paths counted about themselves: failures, limited steps, and time spent near zero.</summary>
internal sealed class PathWarnings(Experiment experiment, ProgramSet programs)
{
    /// <summary>The shares of steps from which limited noise, and a handful of individuals, are worth a warning.</summary>
    private const double OftenLimited = 0.01, OftenScarce = 0.1;

    private readonly Dictionary<string, int>[] cells =
        [.. programs.Programs.Select(program => program.Finals.Index().ToDictionary(final => final.Item.Name, final => program.FirstFinalCell + final.Index))];

    public static TableSchema Schema { get; } = TableSchema.Of(
        "diagnostics", Column.Count("failed_paths"), new("first_failed_path"), Column.Count("drift_limited_steps"), Column.Count("noise_limited_steps"));

    public void Add(PointRange points, IReadOnlyList<SummaryTable> summaries, ResultBatch results)
    {
        for (int place = 0; place < points.Count; place++)
        {
            for (int policy = 0; policy < summaries.Count; policy++) Add(experiment.ScenarioOf(points.First + place, policy), policy, summaries[policy], place, results);
        }
    }

    private void Add(int scenario, int policy, SummaryTable table, int place, ResultBatch results)
    {
        TimeGrid time = experiment.Time;
        Summary failed = Of(Diagnostics.FailedPath);
        double overdrawn = Total(Diagnostics.OverdrawnSteps), limited = Total(Diagnostics.LimitedSteps), steps = (double)experiment.Paths * time.Steps;
        results[Schema].Begin(scenario, experiment.Policies[policy].Name).Add(failed.Count).Add(failed.Min).Add(overdrawn).Add(limited);

        if (Total(Diagnostics.NegativeSteps) is > 0 and var negative)
            Warn("negative", $"The step {time.Step.Show()} is too long: a state went below zero on {((long)negative).Counted("path")}, which count as failed. Try time.step = {time.DivisorBelow(time.Step / 4).Show()}. If that does not help, a flow leaves a compartment that is empty.");
        if (failed.Count > 0)
            Warn("failed", $"{failed.Count.Show()} of {experiment.Paths.Counted("path")} turned non-finite, the first being path {((long)failed.Min).Show()}. Statistics leave them out from then on and count them as failed.");
        else if (FirstUndefined(policy, table, place) is { } name)
            Warn($"undefined {name}", $"{name} is not finite on some paths whose states are, as after a division by zero. Its statistics count those as failed.");

        if (overdrawn > 0)
        {
            double overdraft = Math.Clamp(Of(Diagnostics.Overdraft).Max, 1, 1e3);
            Warn("overdrawn", $"The step {time.Step.Show()} is too long for the model's rates: at {Percent(overdrawn)} of the steps the flows would have taken more from a compartment than it held, and were scaled down. Try time.step = {time.DivisorBelow(time.Step / (5 * overdraft)).Show()}.");
        }

        if (limited >= OftenLimited * steps)
            Warn("limited", $"Noise was limited near zero at {Percent(limited)} of the steps. Means are kept, but the spread of small compartments is understated. A shorter step helps, and so does scheme = \"tau-leap\" for demographic noise.");
        if (Total(Diagnostics.ScarceSteps) is var scarce && scarce >= OftenScarce * steps)
            Warn("scarce", $"At {Percent(scarce)} of the steps a compartment held fewer than {EulerMaruyama.Handful} individuals, where continuous noise describes whole numbers poorly. For questions about the last cases, such as elimination, use scheme = \"tau-leap\".");

        Summary Of(string name) => cells[policy].TryGetValue(name, out int cell) ? table[place, cell] : Summary.Empty;

        double Total(string name) => Of(name) is { Count: > 0 } summary ? Math.Round(summary.Mean * summary.Count) : 0;

        string Percent(double count) => $"{(100 * count / steps).Show(2)}%";

        void Warn(string topic, string message) => results.Notices.Add(new(topic, message, scenario));
    }

    private string? FirstUndefined(int policy, SummaryTable table, int place)
    {
        StepProgram program = programs.Programs[policy];
        Simulation simulation = experiment.Simulation;
        for (int cell = 0, firstFinal = program.FirstFinalCell; cell < firstFinal + simulation.Outcomes.Count; cell++)
        {
            if (table[place, cell].Failed > 0) return cell < firstFinal ? simulation.Series[cell % simulation.Series.Count].Name : simulation.Outcomes[cell - firstFinal].Name;
        }

        return null;
    }
}
