using MalariaHpc.Compiler.Programs;
using MalariaHpc.Engine.Devices;
using MalariaHpc.Engine.Results;
using MalariaHpc.Language.Models;

namespace MalariaHpc.Engine.Ensembles;

/// <summary>
/// The first few paths of each scenario, whole. They are run again, so that the ensemble itself keeps nothing.
/// </summary>
internal sealed class KeptPaths(Experiment experiment, ProgramSet programs, int count) : IPointTask
{
    public static TableSchema Schema { get; } =
        TableSchema.Of("paths", Column.Count("path"), new("time"), Column.Text("variable"), new("value"));

    private StepProgram Shape => programs.Programs[0];

    /// <summary>Of one path: each series at each record.</summary>
    private int Cells => Shape.FirstFinalCell;

    public void Run(PointRange points, double[] schedules, Worker worker, ResultBatch results) =>
        AddRows(points, Simulate(points, schedules, worker), results[Schema]);

    /// <summary>The values in the order of the rows: by scenario, then by path, then by cell.</summary>
    private double[] Simulate(PointRange points, double[] schedules, Worker worker)
    {
        int cells = Cells;
        int policies = experiment.Policies.Count;
        double[] values = new double[points.Count * policies * count * cells];
        worker.Runner(programs).Observe(experiment.Batch(points, 0, count, schedules), Keep, worker.Aside);
        return values;

        void Keep(int policy, int cell, ReadOnlySpan<double> lanes)
        {
            if (cell >= cells) return;
            for (int lane = 0; lane < lanes.Length; lane++)
            {
                var (point, path) = Math.DivRem(lane, count);
                int scenario = (point * policies) + policy;
                values[(((scenario * count) + path) * cells) + cell] = lanes[lane];
            }
        }
    }

    private void AddRows(PointRange points, double[] values, Rows rows)
    {
        IReadOnlyList<Quantity> series = experiment.Simulation.Series;
        StepProgram shape = Shape;
        int cells = Cells;
        rows.Reserve(values.Length);
        for (int i = 0; i < values.Length; i++)
        {
            var (record, variable) = Math.DivRem(i % cells, series.Count);
            var (scenario, path) = Math.DivRem(i / cells, count);
            string policy = experiment.Policies[scenario % experiment.Policies.Count].Name;
            double time = experiment.Time.TimeAt(shape.StepsAt(record));
            bool isFlowAtStart = record == 0 && series[variable] is Flow;
            rows.Begin(experiment.ScenarioOf(points.First, scenario), policy);
            rows.Add(path).Add(time).Add(series[variable].Name).Add(isFlowAtStart ? double.NaN : values[i]);
        }
    }
}
