using MalariaHpc.Compiler.Programs;
using MalariaHpc.Engine.Devices;
using MalariaHpc.Engine.Results;
using MalariaHpc.Language.Models;

namespace MalariaHpc.Engine.Ensembles;

/// <summary>The first few paths of each scenario, whole. They are run again, so that the ensemble itself keeps nothing.</summary>
internal sealed class KeptPaths(Experiment experiment, ProgramSet programs, int count) : IPointTask
{
    public static TableSchema Schema { get; } = TableSchema.Of("paths", Column.Count("path"), new("time"), Column.Text("variable"), new("value"));

    public void Run(PointRange points, double[] schedules, Worker worker, ResultBatch results)
    {
        StepProgram shape = programs.Programs[0];
        IReadOnlyList<Quantity> series = experiment.Simulation.Series;
        int cells = shape.FirstFinalCell, policies = experiment.Policies.Count;
        double[] values = new double[points.Count * policies * count * cells];
        worker.Runner(programs).Observe(experiment.Batch(points, 0, count, schedules), (policy, cell, lanes) =>
        {
            for (int lane = 0; lane < lanes.Length && cell < cells; lane++) values[(((((lane / count * policies) + policy) * count) + (lane % count)) * cells) + cell] = lanes[lane];
        }, worker.Aside);

        Rows rows = results[Schema];
        rows.Reserve(values.Length);
        for (int i = 0; i < values.Length; i++)
        {
            var (record, variable) = Math.DivRem(i % cells, series.Count);
            var (scenario, path) = Math.DivRem(i / cells, count);
            rows.Begin(experiment.ScenarioOf(points.First, scenario), experiment.Policies[scenario % policies].Name)
                .Add(path).Add(experiment.Time.TimeAt(shape.StepsAt(record))).Add(series[variable].Name)
                .Add(record == 0 && series[variable] is Flow ? double.NaN : values[i]);
        }
    }
}
