using MalariaHpc.Devices;
using MalariaHpc.Ensembles;
using MalariaHpc.Schemes;
using MalariaHpc.Tables;

namespace MalariaHpc.Sensitivity;

internal sealed record SensitivitySettings(bool HasSobol, bool HasPrcc, long Samples);

/// <summary>Runs the design for each scenario, a batch of rows at a time, and writes the indices of every outcome.</summary>
internal sealed class SensitivityStudy(Experiment experiment, SensitivitySettings settings) : IPointStudy
{
    private readonly PickFreezeDesign design = new(experiment.Simulation);
    private readonly IReadOnlyList<Outcome> outcomes = experiment.Simulation.Outcomes;
    private readonly ProgramSet?[] programs = new ProgramSet?[experiment.Policies.Count];

    public static TableSchema Schema { get; } =
        TableSchema.Of("sensitivity", Column.Text("outcome"), Column.Text("input"), Column.Text("index"), new("estimate"), new("low"), new("high"));

    public void Run(PointRange points, double[] schedules, Worker worker, ResultBatch results)
    {
        int length = experiment.ScheduleLength;
        for (int i = 0; i < points.Count; i++)
        {
            PathBatch point = experiment.Batch(new(points.First + i, 1), 0, 0, schedules[(i * length)..((i + 1) * length)]);
            for (int policy = 0; policy < programs.Length; policy++)
            {
                SobolSums[] sums = settings.HasSobol ? [.. outcomes.Select(_ => new SobolSums(design.Factors.Count))] : [];
                var sample = new RankSample(design.Values.Count, outcomes.Count, settings.HasPrcc ? (int)Math.Min(settings.Samples, RankSample.MostRows) : 0);
                Evaluate(ProgramsOf(policy), point, worker, sums, sample);
                Report(experiment.ScenarioOf(points.First + i, policy), sums, settings.HasPrcc ? sample.Correlate(worker.Cancellation) : [], results);
            }
        }
    }

    private ProgramSet ProgramsOf(int policy)
    {
        lock (programs) return programs[policy] ??= new(ProgramBuilder.Build(design.Apply(experiment.SimulationOf(policy))));
    }

    private void Evaluate(ProgramSet set, PathBatch point, Worker worker, SobolSums[] sums, RankSample sample)
    {
        var (width, rows) = settings.HasSobol ? (design.Columns, settings.Samples) : (1, sample.Rows);
        int rowsAtOnce = (int)Math.Clamp((long)worker.Device.BatchPaths(set) * worker.Team / width, 1, rows);
        double[][] runs = [.. sums.Select(_ => new double[rowsAtOnce * width])];
        int[][] groups = [.. Enumerable.Range(0, width).GroupBy(design.FirstPath, (_, columns) => columns.ToArray())];
        for (long first = 0; first < rows; first += rowsAtOnce)
        {
            int count = (int)Math.Min(rowsAtOnce, rows - first), ranked = (int)Math.Clamp(sample.Rows - first, 0, count);
            foreach (int[] columns in groups)
            {
                double[] inputs = [.. columns.SelectMany(column => point.Inputs.Append(column))];
                worker.Runner(set).Observe(new(columns.Length, design.FirstPath(columns[0]) + first, count, inputs, point.Table), (_, cell, lanes) =>
                {
                    for (int c = 0; c < columns.Length && cell < runs.Length; c++)
                    {
                        for (int row = 0; row < count; row++) runs[cell][(row * width) + columns[c]] = lanes[(c * count) + row];
                    }

                    if (ranked > 0 && columns[0] == PickFreezeDesign.ColumnA && cell < outcomes.Count + design.Values.Count)
                        lanes[..ranked].CopyTo((cell < outcomes.Count ? sample.Outcome(cell) : sample.Input(cell - outcomes.Count))[(int)first..]);
                }, worker.Aside);
            }

            foreach (var (outcome, values) in sums.Zip(runs))
            {
                for (int row = 0; row < count; row++) outcome.Add(first + row, values.AsSpan(row * width, width));
            }
        }
    }

    private void Report(int scenario, SobolSums[] sums, (Coverage Coverage, Estimate[] Coefficients)[] correlations, ResultBatch results)
    {
        Rows rows = results[Schema];
        foreach (var (o, outcome) in outcomes.Index())
        {
            if (settings.HasSobol)
            {
                Estimate[] indices = sums[o].Indices();
                Add("first", design.Factors, indices[..design.Factors.Count]);
                Add("total", design.Factors, indices[design.Factors.Count..]);
            }

            if (settings.HasPrcc) Add("prcc", design.Values, correlations[o].Coefficients);
            results.Notices.AddRange(SensitivityNotices.Of(outcome.Name, scenario, sums.ElementAtOrDefault(o), correlations.ElementAtOrDefault(o).Coverage));

            void Add(string index, IReadOnlyList<string> inputs, Estimate[] estimates)
            {
                foreach (var (input, (value, low, high)) in inputs.Zip(estimates))
                    rows.Begin(scenario, experiment.Policies[scenario % programs.Length].Name).Add(outcome.Name).Add(input).Add(index).Add(value).Add(low).Add(high);
            }
        }
    }
}
