using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Engine.Devices;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Engine.Results;

namespace MalariaHpc.Studies.Sensitivity;

internal sealed record SensitivitySettings(bool HasSobol, bool HasPrcc, long Samples)
{
    public const int MostSamples = 100_000_000;
}

/// <summary>Runs the design for each scenario, a batch of rows at a time, and writes the indices of every outcome.</summary>
internal sealed class SensitivityIndices(Experiment experiment, SensitivitySettings settings) : IDividedTask
{
    /// <summary>A Sobol design of more rows than the first is run in pieces, which threads and shards divide and checkpoints keep.</summary>
    private const int MostUndividedRows = 16_384, FewestRowsInPiece = 2048, MostPieces = 1024;

    private const string SobolNotes = "sobol notes", RankNotes = "rank notes", PowerNotes = "power notes";

    private readonly PickFreezeDesign design = new(experiment.Simulation);
    private readonly IReadOnlyList<Outcome> outcomes = experiment.Simulation.Outcomes;
    private readonly ProgramSet?[] programs = new ProgramSet?[experiment.Policies.Count];

    public static TableSchema Schema { get; } =
        TableSchema.Of("sensitivity", Column.Text("outcome"), Column.Text("input"), Column.Text("index"), new("estimate"), new("low"), new("high"));

    public int Pieces => settings.HasSobol && settings.Samples > MostUndividedRows ? (int)Math.Min(settings.Samples / FewestRowsInPiece, MostPieces) : 0;

    public double PathSteps => (double)settings.Samples * design.Columns * programs.Length * experiment.Time.Steps;

    public void Run(PointRange points, double[] schedules, Worker worker, ResultBatch results)
    {
        int length = experiment.ScheduleLength;
        for (int i = 0; i < points.Count; i++)
        {
            PathBatch point = experiment.Batch(new(points.First + i, 1), 0, 0, schedules[(i * length)..((i + 1) * length)]);
            for (int policy = 0; policy < programs.Length; policy++)
            {
                SobolSums[] sums = settings.HasSobol && Pieces == 0 ? NewSums() : [];
                var sample = new RankSample(design.Values.Count, outcomes.Count, settings.HasPrcc ? (int)Math.Min(settings.Samples, RankSample.MostRows) : 0);
                Evaluate(ProgramsOf(policy), point, new(0, sums.Length > 0 ? settings.Samples : sample.Rows), worker, sums, sample);
                int scenario = experiment.ScenarioOf(points.First + i, policy);
                (Coverage Coverage, Estimate[] Coefficients)[] correlations = settings.HasPrcc ? sample.Correlate(worker.Cancellation) : [];
                foreach (var (o, (_, coefficients)) in correlations.Index())
                {
                    double[] values = [.. sample.Outcome(o)];
                    results.Notices.AddRange(TailNotices.OfPrcc(outcomes[o].Name, scenario, values, coefficients));
                }

                if (Pieces == 0) Report(scenario, sums, correlations, results);
                else Note(results, RankNotes, scenario, 0, correlations.Select(own => StateOf(own.Coverage, own.Coefficients)));
            }
        }
    }

    public void RunPiece(int point, int piece, double[] schedules, Worker worker, ResultBatch notes)
    {
        var rows = new UnitRange(settings.Samples * piece / Pieces, settings.Samples * (piece + 1) / Pieces);
        for (int policy = 0; policy < programs.Length; policy++)
        {
            SobolSums[] sums = NewSums();
            Evaluate(ProgramsOf(policy), experiment.Batch(new(point, 1), 0, 0, schedules), rows, worker, sums, new(0, 0, 0));
            int scenario = experiment.ScenarioOf(point, policy);
            Note(notes, SobolNotes, scenario, piece, sums.Select(outcome => outcome.State));
            Note(notes, PowerNotes, scenario, piece, sums.Select(outcome => outcome.Powers.State));
        }
    }

    public void Gather(int point, ResultBatch results)
    {
        Rows? sobol = results.Remove(SobolNotes), ranks = results.Remove(RankNotes);
        Rows? powers = results.Remove(PowerNotes);
        foreach (int scenario in Enumerable.Range(experiment.ScenarioOf(point, 0), programs.Length))
        {
            SobolSums[] sums = NewSums();
            foreach (var (index, state) in States(sobol, scenario).Index()) sums[index % sums.Length].Merge(state);
            foreach (var (index, state) in States(powers, scenario).Index())
                sums[index % sums.Length].Powers.Merge(state);
            Report(scenario, sums, [.. States(ranks, scenario).Select(state =>
            {
                var coverage = new Coverage();
                return (coverage, coverage.Merge(state).ToArray().Chunk(3).Select(e => new Estimate(e[0], e[1], e[2])).ToArray());
            })], results);
        }
    }

    private static double[] StateOf(Coverage coverage, Estimate[] estimates) => [.. coverage.State, .. estimates.SelectMany(e => new[] { e.Value, e.Low, e.High })];

    /// <summary>A row for each outcome: the piece, then its state.</summary>
    private static void Note(ResultBatch notes, string table, int scenario, int piece, IEnumerable<double[]> states)
    {
        foreach (double[] state in states)
        {
            Rows rows = notes[TableSchema.Of(table, Enumerable.Repeat(new Column(""), 1 + state.Length))].Begin(scenario, "").Add(piece);
            foreach (double value in state) rows.Add(value);
        }
    }

    /// <summary>Piece by piece, and within a piece outcome by outcome.</summary>
    private static IEnumerable<double[]> States(Rows? notes, int scenario) =>
        notes?.All.Where(row => row.Scenario == scenario).OrderBy(row => row[2]).Select(row => notes.Cells.Slice(row.Index * notes.Width, notes.Width)[3..].ToArray()) ?? [];

    private SobolSums[] NewSums() => [.. outcomes.Select(_ => new SobolSums(design.Factors.Count))];

    private ProgramSet ProgramsOf(int policy)
    {
        lock (programs) return programs[policy] ??= new(ProgramBuilder.Build(design.Apply(experiment.SimulationOf(policy))));
    }

    private void Evaluate(ProgramSet set, PathBatch point, UnitRange rows, Worker worker, SobolSums[] sums, RankSample sample)
    {
        if (rows.Count == 0) return;
        int width = sums.Length > 0 ? design.Columns : 1;
        StepCounter counter = sums.Length > 0 && Pieces > 0 ? worker.Ensemble : worker.Aside;
        int rowsAtOnce = (int)Math.Clamp((long)worker.Device.BatchPaths(set) * worker.Threads / width, 1, rows.Count);
        double[][] runs = [.. sums.Select(_ => new double[rowsAtOnce * width])];
        int[][] groups = [.. Enumerable.Range(0, width).GroupBy(design.FirstPath, (_, columns) => columns.ToArray())];
        for (long first = rows.First; first < rows.End; first += rowsAtOnce)
        {
            int count = (int)Math.Min(rowsAtOnce, rows.End - first), ranked = (int)Math.Clamp(sample.Rows - first, 0, count);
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
                }, counter);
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
            SobolSums? sobol = sums.ElementAtOrDefault(o);
            Coverage? ranked = correlations.ElementAtOrDefault(o).Coverage;
            results.Notices.AddRange(SensitivityNotices.Of(outcome.Name, scenario, sobol, ranked, experiment.Time.End));
            if (sobol is not null)
                results.Notices.AddRange(TailNotices.OfSobol(outcome.Name, scenario, sobol, settings.Samples));

            void Add(string index, IReadOnlyList<string> inputs, Estimate[] estimates)
            {
                foreach (var (input, (value, low, high)) in inputs.Zip(estimates))
                    rows.Begin(scenario, experiment.Policies[scenario % programs.Length].Name).Add(outcome.Name).Add(input).Add(index).Add(value).Add(low).Add(high);
            }
        }
    }
}
