using MalariaHpc.Compiler.Programs;
using MalariaHpc.Engine.Devices;
using MalariaHpc.Engine.Statistics;

namespace MalariaHpc.Gpu.Conformance;

/// <summary>A batch of paths, and what every device must make of it to the bit. All NaNs count as one.</summary>
internal sealed class Trial(ProgramSet programs, PathBatch batch)
{
    private double[][][]? expected;

    public ProgramSet Programs => programs;

    /// <summary>Under each of these the batch is summarised, and its first scenario tallied.</summary>
    public IReadOnlyList<SummaryRules> Rules { get; init; } = [];

    private double[][][] Expected => expected ??= Definition.Cells(programs, batch);

    /// <summary>The first thing that the device gets wrong, or null.</summary>
    public string? DifferenceOn(IDevice device, CancellationToken cancellation = default)
    {
        using IPathRunner runner = device.Open(programs);
        var counter = new StepCounter(cancellation);
        return InPaths(runner, counter)
            ?? Rules.Select(rules => InSummaries(runner, rules, counter) ?? InTallies(runner, rules, counter)).FirstOrDefault(difference => difference is not null);
    }

    private static double[] Numbers(Summary summary, ReadOnlySpan<double> quantiles) =>
        [summary.Count, summary.Missing, summary.Failed, summary.Mean, summary.Sd, summary.Se, summary.Min, summary.Max, .. quantiles];

    private static double[] Numbers(CellTally tally, SummaryRules rules)
    {
        double[] quantiles = new double[rules.Quantiles.Length];
        return [.. Numbers(tally.Summarise(rules.Quantiles, quantiles), quantiles), .. tally.Sums.Select(sum => sum.Value), .. tally.Histogram];
    }

    private string? InPaths(IPathRunner runner, StepCounter counter)
    {
        double[][][] seen = [.. Expected.Select(cells => cells.Select(_ => Array.Empty<double>()).ToArray())];
        runner.Observe(batch, (program, cell, values) => seen[program][cell] = values.ToArray(), counter);
        long steps = programs.StepsPerPath * batch.Lanes;
        return counter.PathSteps != steps ? $"it counted {counter.PathSteps} path-steps, not {steps}" : FirstDifference("values", (p, cell) => (Expected[p][cell], seen[p][cell]));
    }

    private string? InSummaries(IPathRunner runner, SummaryRules rules, StepCounter counter)
    {
        SummaryTable[] tables = runner.Summarise(batch, rules, counter);
        var summariser = new Summariser();
        double[] quantiles = new double[rules.Quantiles.Length];
        return FirstDifference("exact statistics", (p, cell) => (
            [.. Expected[p][cell].Chunk(batch.Paths).SelectMany(values => Numbers(summariser.Summarise(values, rules, quantiles), quantiles))],
            [.. Enumerable.Range(0, batch.Scenarios).SelectMany(s => Numbers(tables[p][s, cell], tables[p].Quantiles(s, cell)))]));
    }

    private string? InTallies(IPathRunner runner, SummaryRules rules, StepCounter counter)
    {
        var pilot = new Pilot(rules);
        Tally[] wanted = [.. Expected.Select(cells =>
            new Tally([.. cells.Select(values => pilot.Plan(values.AsSpan(0, Math.Min(batch.Paths, Pilot.Paths))))], rules.IsReplicated))];
        Tally[] tallied = [.. wanted.Select(tally => new Tally(tally.Plans, tally.IsReplicated))];
        runner.Accumulate(batch with { Scenarios = 1 }, tallied, counter);
        return FirstDifference("streamed statistics", (p, cell) =>
        {
            foreach (double[] block in Expected[p][cell].Take(batch.Paths).Chunk(Tally.BlockPaths)) wanted[p].AddBlock(cell, block);

            // A histogram that has lost values cannot be summarised.
            CellTally want = wanted[p].Cells[cell], got = tallied[p].Cells[cell];
            return want.Extent == got.Extent && want.Histogram.SequenceEqual(got.Histogram)
                ? (Numbers(want, rules), Numbers(got, rules))
                : ([.. Counts(want)], [.. Counts(got)]);
        });

        static double[] Counts(CellTally tally) => [tally.Extent.Count, tally.Extent.Missing, tally.Extent.Failed, tally.Extent.Min, tally.Extent.Max, .. tally.Histogram];
    }

    private string? FirstDifference(string what, Func<int, int, (double[] Expected, double[] Actual)> numbersOf)
    {
        foreach (var (p, program) in programs.Programs.Index())
        {
            for (int cell = 0; cell < program.Cells; cell++)
            {
                var (wanted, actual) = numbersOf(p, cell);
                if (actual.Length != wanted.Length) return $"{Subject(p, cell)}: {actual.Length} numbers, not {wanted.Length}";
                for (int i = 0; i < wanted.Length; i++)
                {
                    bool isSame = double.IsNaN(wanted[i]) ? double.IsNaN(actual[i]) : BitConverter.DoubleToInt64Bits(wanted[i]) == BitConverter.DoubleToInt64Bits(actual[i]);
                    if (!isSame) return $"{Subject(p, cell)}: number {i} is {actual[i]:R}, not {wanted[i]:R}";
                }
            }
        }

        return null;

        string Subject(int p, int cell)
        {
            StepProgram program = programs.Programs[p];
            string name = cell < program.FirstFinalCell
                ? $"'{program.Series[cell % program.Series.Count].Name}' at record {cell / program.Series.Count}"
                : $"'{program.Finals[cell - program.FirstFinalCell].Name}'";
            return $"{what} of {name} in program {p}";
        }
    }
}
