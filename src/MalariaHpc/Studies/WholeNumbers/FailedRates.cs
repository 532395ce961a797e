using MalariaHpc.Compiler.Programs;
using MalariaHpc.Compiler.Schemes;
using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Engine.Results;
using MalariaHpc.Engine.Statistics;
using MalariaHpc.Studies.Diagnostics;

namespace MalariaHpc.Studies.WholeNumbers;

/// <summary>Names a flow whose rate failed paths under tau-leap, from <see cref="TauLeap.FailedFlow"/>.</summary>
internal sealed class FailedRates(Experiment experiment) : IPointTask
{
    private const string Cure =
        "Under tau-leap a flow cannot run backwards: write it as two flows, this one with max(0, rate) "
        + "and one in the other direction with max(0, -(rate)). If it should only stop, leave out the second. "
        + "Guard a division that can meet zero, as in if(N > 0, I / N, 0).";

    /// <summary>
    /// For each policy, the cell of <see cref="PathCounters.FailedPath"/>. Only a failure builds the programs.
    /// </summary>
    private readonly Lazy<int[]> failedCells = new(() => [.. experiment.Programs().Programs.Select(FailedCell)]);

    public void Conclude(PointRange points, IReadOnlyList<SummaryTable> summaries, ResultBatch results)
    {
        for (int place = 0; place < points.Count; place++)
        {
            foreach (var (policy, table) in summaries.Index())
            {
                double number = table[place, table.Cells - 1].Max;
                if (!(number > 0)) continue;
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
        program.FirstFinalCell + program.Finals.TakeWhile(final => final.Name != PathCounters.FailedPath).Count();
}
