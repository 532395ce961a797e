using MalariaHpc.Schemes;
using MalariaHpc.Statistics;
using MalariaHpc.Tables;

namespace MalariaHpc.Ensembles;

/// <summary>Names a flow whose rate failed paths under tau-leap, from <see cref="TauLeap.FailedFlow"/>.</summary>
internal sealed class FailedRates(Experiment experiment) : IPointStudy
{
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
                results.Notices.Add(new(
                    $"failed rate {flow}",
                    $"The rate of {flow} was negative or not finite on some paths, which count as failed. Under tau-leap a flow cannot run backwards: write it as two flows, or as max(0, rate).",
                    experiment.ScenarioOf(points.First + place, policy)));
            }
        }
    }
}
