using MalariaHpc.Ensembles;
using MalariaHpc.Programs;
using MalariaHpc.Schemes;
using MalariaHpc.Statistics;
using MalariaHpc.Tables;

namespace MalariaHpc.Accuracy;

/// <summary>How far to trust the mean of each outcome: its sampling error, its step bias and its rounding error.</summary>
internal sealed class AccuracyStudy : IPointStudy
{
    /// <summary>Of a larger sweep, an even spread of so many points is checked.</summary>
    public const int MostPoints = 64;

    /// <summary>Carries the pilot's results to <see cref="Conclude"/>: for each outcome a row for the step, then one for rounding.</summary>
    private static readonly TableSchema Notes = TableSchema.Of("accuracy notes", new("first"), new("second"), new("se"), new("fewest"), new("most"));

    private readonly Experiment experiment;
    private readonly AccuracyPilot pilot;
    private readonly int[] checkedPoints;
    private readonly Lazy<int[][]> orders;

    public AccuracyStudy(Experiment experiment)
    {
        (this.experiment, pilot) = (experiment, new(experiment));
        checkedPoints = pilot.ChecksStep || pilot.ChecksRounding ? [.. experiment.Sweep.Spread(MostPoints)] : [];
        orders = new(() => [.. experiment.Policies.Select((_, policy) => OutcomeOrders.Of(experiment.SimulationOf(policy)))]);
    }

    public static TableSchema Schema { get; } = TableSchema.Of(
        "accuracy", Column.Text("outcome"), new("sampling_error"), new("step_bias"), new("rounding_error"), new("step_bias_se"));

    private IReadOnlyList<Outcome> Outcomes => experiment.Simulation.Outcomes;

    public void Run(PointRange points, double[] schedules, Worker worker, ResultBatch results)
    {
        int[] wanted = Array.FindAll(checkedPoints, point => point >= points.First && point < points.End);
        if (wanted.Length == 0) return;
        PilotResult[] found = pilot.Run(points, wanted, schedules, worker);
        for (int i = 0; i < found.Length; i++)
        {
            var (place, policy) = Math.DivRem(i / Outcomes.Count, experiment.Policies.Count);
            foreach (MeanPair pair in (MeanPair[])[found[i].Step, found[i].Rounding])
                results[Notes].Begin(experiment.ScenarioOf(wanted[place], policy), experiment.Policies[policy].Name)
                    .Add(pair.First).Add(pair.Second).Add(pair.Se).Add(pair.Fewest).Add(pair.Most);
        }
    }

    public void Conclude(PointRange points, IReadOnlyList<SummaryTable> summaries, ResultBatch results)
    {
        Rows notes = results.Remove(Notes.Name) ?? new(Notes), rows = results[Schema];
        int firstOutcome = StepProgram.CountRecords(experiment.Time.Steps, experiment.Time.StepsPerRecord) * experiment.Simulation.Series.Count, next = 0;
        for (int place = 0; place < points.Count; place++)
        {
            for (int policy = 0; policy < summaries.Count; policy++)
            {
                int scenario = experiment.ScenarioOf(points.First + place, policy);
                for (int outcome = 0; outcome < Outcomes.Count; outcome++)
                {
                    Summary result = summaries[policy][place, firstOutcome + outcome];
                    var (bias, rounding) = (ErrorEstimate.Unknown, ErrorEstimate.Unknown);
                    if (next < notes.Count && notes[next].Scenario == scenario)
                    {
                        var warnings = new AccuracyWarnings(experiment.Time, scenario, Outcomes[outcome].Name, result.Mean, results.Notices);
                        (bias, rounding) = Judge(new(NextNote(), NextNote()), result, Outcomes[outcome], orders.Value[policy][outcome], warnings);
                    }

                    rows.Begin(scenario, experiment.Policies[policy].Name).Add(Outcomes[outcome].Name)
                        .Add(pilot.IsRandom || result.Count == 0 ? result.Se : 0).Add(bias.Value).Add(rounding.Value).Add(bias.Se);
                }
            }
        }

        MeanPair NextNote()
        {
            Row note = notes[next++];
            return new(note[2], note[3], note[4], (int)note[5], (int)note[6]);
        }
    }

    private (ErrorEstimate Bias, ErrorEstimate Rounding) Judge(PilotResult seen, Summary result, Outcome outcome, int order, AccuracyWarnings warnings)
    {
        var (step, rounding) = seen;
        if (!pilot.IsRandom && pilot.ChecksRounding) rounding = rounding with { First = result.Mean };
        else if (!pilot.IsRandom) step = step with { First = result.Mean };

        // A pilot in which no path changed, as is usual for a yes or no, shows only that fewer than about one in its number do.
        if (step.Se == 0 && outcome.Measures.Count > 0 && result.Count > 0) step = step with { Se = (result.Max - result.Min) / step.Fewest };

        // Richardson: a bias of c·hᵖ makes the difference c·hᵖ·(1 − 2⁻ᵖ).
        ErrorEstimate bias = ErrorEstimate.Of(step, pilot.IsRandom, scale: 1 + (1.0 / ((1 << order) - 1))), roundingError = ErrorEstimate.Of(rounding, pilot.IsRandom);
        if (pilot.ChecksStep) warnings.OfStep(bias, order);
        if (pilot.ChecksRounding) warnings.OfRounding(roundingError);
        return (bias, roundingError);
    }
}
