using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Engine.Devices;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Engine.Results;

namespace MalariaHpc.Studies.Sensitivity;

internal sealed record SensitivitySettings(bool HasSobol, bool HasPrcc, long Samples)
{
    public const int MostSamples = 100_000_000;
}

/// <summary>Runs the design for each scenario, in batches of rows, and writes the indices of every outcome.</summary>
internal sealed class SensitivityIndices(Experiment experiment, SensitivitySettings settings) : IDividedTask
{
    /// <summary>
    /// A Sobol design of more rows than the first is run in pieces, which threads and shards divide and checkpoints
    /// keep.
    /// </summary>
    private const int MostUndividedRows = 16_384, FewestRowsInPiece = 2048, MostPieces = 1024;

    private readonly PickFreezeDesign design = new(experiment.Simulation);
    private readonly IReadOnlyList<Outcome> outcomes = experiment.Simulation.Outcomes;
    private readonly ProgramSet?[] programs = new ProgramSet?[experiment.Policies.Count];

    public static TableSchema Schema { get; } = TableSchema.Of(
        "sensitivity",
        Column.Text("outcome"), Column.Text("input"), Column.Text("index"), new("estimate"), new("low"), new("high"));

    public int Pieces => IsDivided ? (int)Math.Min(settings.Samples / FewestRowsInPiece, MostPieces) : 0;

    public double PathSteps => (double)settings.Samples * design.Columns * programs.Length * experiment.Time.Steps;

    private bool IsDivided => settings.HasSobol && settings.Samples > MostUndividedRows;

    public void Run(PointRange points, double[] schedules, Worker worker, ResultBatch results)
    {
        int length = experiment.ScheduleLength;
        for (int place = 0; place < points.Count; place++)
        {
            int point = points.First + place;
            PathBatch batch = BatchAt(point, schedules[(place * length)..((place + 1) * length)]);
            for (int policy = 0; policy < programs.Length; policy++) RunScenario(point, policy, batch, worker, results);
        }
    }

    public void RunPiece(int point, int piece, double[] schedules, Worker worker, ResultBatch notes)
    {
        var rows = new UnitRange(settings.Samples * piece / Pieces, settings.Samples * (piece + 1) / Pieces);
        var unranked = new RankSample(inputCount: 0, outcomeCount: 0, rows: 0);
        for (int policy = 0; policy < programs.Length; policy++)
        {
            SobolSums[] sums = NewSums();
            Evaluate(ProgramsOf(policy), BatchAt(point, schedules), rows, worker, sums, unranked);
            SensitivityNotes.AddSums(notes, experiment.ScenarioOf(point, policy), piece, sums);
        }
    }

    public void Gather(int point, ResultBatch results)
    {
        var notes = new SensitivityNotes(results);
        for (int policy = 0; policy < programs.Length; policy++)
        {
            int scenario = experiment.ScenarioOf(point, policy);
            SobolSums[] sums = NewSums();
            notes.MergeSums(scenario, sums);
            Report(scenario, sums, notes.CorrelationsOf(scenario), results);
        }
    }

    /// <summary>The inputs and schedules of a point, with no paths yet.</summary>
    private PathBatch BatchAt(int point, double[] schedules) => experiment.Batch(new(point, 1), 0, 0, schedules);

    private SobolSums[] NewSums() => [.. outcomes.Select(_ => new SobolSums(design.Factors.Count))];

    private ProgramSet ProgramsOf(int policy)
    {
        lock (programs)
        {
            return programs[policy] ??= new(ProgramBuilder.Build(design.Apply(experiment.SimulationOf(policy))));
        }
    }

    /// <summary>All of a scenario that is not left to pieces.</summary>
    private void RunScenario(int point, int policy, PathBatch batch, Worker worker, ResultBatch results)
    {
        SobolSums[] sums = settings.HasSobol && !IsDivided ? NewSums() : [];
        int rankedRows = settings.HasPrcc ? (int)Math.Min(settings.Samples, RankSample.MostRows) : 0;
        var sample = new RankSample(design.Values.Count, outcomes.Count, rankedRows);
        var rows = new UnitRange(0, sums.Length > 0 ? settings.Samples : rankedRows);
        Evaluate(ProgramsOf(policy), batch, rows, worker, sums, sample);

        int scenario = experiment.ScenarioOf(point, policy);
        Correlations[] correlations = settings.HasPrcc ? sample.Correlate(worker.Cancellation) : [];
        foreach (var (outcome, own) in correlations.Index())
        {
            double[] values = [.. sample.Outcome(outcome)];
            results.Notices.AddRange(TailNotices.OfPrcc(outcomes[outcome].Name, scenario, values, own.Coefficients));
        }

        if (IsDivided) SensitivityNotes.AddCorrelations(results, scenario, correlations);
        else Report(scenario, sums, correlations, results);
    }

    /// <summary>Runs rows of the design into the sums and the sample. Without sums, only column A is run.</summary>
    private void Evaluate(
        ProgramSet set, PathBatch point, UnitRange rows, Worker worker, SobolSums[] sums, RankSample sample)
    {
        if (rows.Count == 0) return;
        int width = sums.Length > 0 ? design.Columns : 1;
        StepCounter counter = sums.Length > 0 && IsDivided ? worker.Ensemble : worker.Aside;
        int rowsAtOnce = (int)Math.Clamp((long)worker.Device.BatchPaths(set) * worker.Threads / width, 1, rows.Count);

        // For each outcome, its values by row and then by column.
        double[][] runs = [.. sums.Select(_ => new double[rowsAtOnce * width])];

        // Columns that run the same paths are the scenarios of one batch.
        int[][] groups = [.. Enumerable.Range(0, width).GroupBy(design.FirstPath, (_, columns) => columns.ToArray())];
        for (long first = rows.First; first < rows.End; first += rowsAtOnce)
        {
            int count = (int)Math.Min(rowsAtOnce, rows.End - first);
            foreach (int[] columns in groups) RunColumns(columns, first, count);
            foreach (var (outcome, values) in sums.Zip(runs))
            {
                for (int row = 0; row < count; row++) outcome.Add(first + row, values.AsSpan(row * width, width));
            }
        }

        void RunColumns(int[] columns, long first, int count)
        {
            double[] inputs = [.. columns.SelectMany(column => point.Inputs.Append(column))];
            var batch = new PathBatch(columns.Length, design.FirstPath(columns[0]) + first, count, inputs, point.Table);
            worker.Runner(set).Observe(batch, (_, cell, lanes) =>
            {
                if (cell < runs.Length) StoreByRow(lanes, columns, count, runs[cell], width);
                if (columns[0] == PickFreezeDesign.ColumnA) StoreForRanking(lanes[..count], cell, first, sample);
            }, counter);
        }
    }

    private static void StoreByRow(ReadOnlySpan<double> lanes, int[] columns, int rows, double[] byRow, int width)
    {
        for (int place = 0; place < columns.Length; place++)
        {
            for (int row = 0; row < rows; row++) byRow[(row * width) + columns[place]] = lanes[(place * rows) + row];
        }
    }

    /// <summary>The cells hold the outcomes, and then the drawn values.</summary>
    private void StoreForRanking(ReadOnlySpan<double> values, int cell, long firstRow, RankSample sample)
    {
        int count = (int)Math.Clamp(sample.Rows - firstRow, 0, values.Length);
        if (count == 0 || cell >= outcomes.Count + design.Values.Count) return;
        Span<double> variable = cell < outcomes.Count ? sample.Outcome(cell) : sample.Input(cell - outcomes.Count);
        values[..count].CopyTo(variable[(int)firstRow..]);
    }

    private void Report(int scenario, SobolSums[] sums, Correlations[] correlations, ResultBatch results)
    {
        Rows rows = results[Schema];
        string policy = experiment.Policies[scenario % programs.Length].Name;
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
            Coverage? ranked = correlations.ElementAtOrDefault(o)?.Coverage;
            results.Notices.AddRange(SensitivityNotices.Of(outcome.Name, scenario, sobol, ranked, experiment.Time.End));
            if (sobol is not null)
                results.Notices.AddRange(TailNotices.OfSobol(outcome.Name, scenario, sobol, settings.Samples));

            void Add(string index, IReadOnlyList<string> inputs, Estimate[] estimates)
            {
                foreach (var (input, (value, low, high)) in inputs.Zip(estimates))
                    rows.Begin(scenario, policy).Add(outcome.Name).Add(input).Add(index).Add(value).Add(low).Add(high);
            }
        }
    }
}
