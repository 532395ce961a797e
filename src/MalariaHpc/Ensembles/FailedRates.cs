using MalariaHpc.Programs;
using MalariaHpc.Schemes;
using MalariaHpc.Statistics;
using MalariaHpc.Tables;

namespace MalariaHpc.Ensembles;

/// <summary>Names a flow whose rate failed paths under tau-leap, from <see cref="TauLeap.FailedFlow"/>.</summary>
internal sealed class FailedRates(Experiment experiment) : IPointStudy
{
    private const string Cure =
        "Under tau-leap a flow cannot run backwards: write it as two flows, this one with max(0, rate) "
        + "and one in the other direction with max(0, -(rate)). If it should only stop, leave out the second. "
        + "Guard a division that can meet zero, as in if(N > 0, I / N, 0).";

    /// <summary>
    /// For each policy, the cell of <see cref="Diagnostics.FailedPath"/>. Only a failure builds the programs.
    /// </summary>
    private readonly Lazy<int[]> failedCells = new(() => [.. experiment.Programs().Programs.Select(FailedCell)]);

    public void Run(PointRange points, double[] schedules, Worker worker, ResultBatch results)
    {
    }

    public void Conclude(PointRange points, IReadOnlyList<SummaryTable> summaries, ResultBatch results)
    {
        for (int place = 0; place < points.Count; place++)
        {
            foreach (var (policy, table) in summaries.Index())
            {
                if (table[place, table.Cells - 1].Max is not (> 0 and var number)) continue;
                string flow = experiment.Model.Flows[(int)number - 1].Name;
                Summary failed = table[place, failedCells.Value[policy]];
                string cause = $"The rate of {flow} was negative or not finite on some paths.";
                string message = $"{cause} {Cure} {PathWarnings.Failures(failed, experiment.Paths, "failed")}";
                int scenario = experiment.ScenarioOf(points.First + place, policy);
                results.Notices.Add(new($"failed rate {flow}", message, scenario));
            }
        }
    }

    private static int FailedCell(StepProgram program) =>
        program.FirstFinalCell + program.Finals.TakeWhile(final => final.Name != Diagnostics.FailedPath).Count();
}
