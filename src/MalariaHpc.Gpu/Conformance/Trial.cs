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
        string? difference = InPaths(runner, counter);
        foreach (SummaryRules rules in Rules)
        {
            difference ??= InSummaries(runner, rules, counter);
            difference ??= InTallies(runner, rules, counter);
        }

        return difference;
    }

    private static double[] Numbers(Summary summary, ReadOnlySpan<double> quantiles) =>
    [
        summary.Count, summary.Missing, summary.Failed,
        summary.Mean, summary.Sd, summary.Se, summary.Min, summary.Max,
        .. quantiles,
    ];

    private static double[] Numbers(CellTally tally, SummaryRules rules)
    {
        double[] quantiles = new double[rules.Quantiles.Length];
        Summary summary = tally.Summarise(rules.Quantiles, quantiles);
        return [.. Numbers(summary, quantiles), .. tally.Sums.Select(sum => sum.Value), .. tally.Histogram];
    }

    private static double[] Counts(CellTally tally)
    {
        Extent extent = tally.Extent;
        return [extent.Count, extent.Missing, extent.Failed, extent.Min, extent.Max, .. tally.Histogram];
    }

    private static bool IsSame(double wanted, double actual)
    {
        if (double.IsNaN(wanted)) return double.IsNaN(actual);
        return BitConverter.DoubleToInt64Bits(wanted) == BitConverter.DoubleToInt64Bits(actual);
    }

    private static string? Difference(double[] wanted, double[] actual)
    {
        if (actual.Length != wanted.Length) return $"{actual.Length} numbers, not {wanted.Length}";
        for (int i = 0; i < wanted.Length; i++)
        {
            if (!IsSame(wanted[i], actual[i])) return $"number {i} is {actual[i]:R}, not {wanted[i]:R}";
        }

        return null;
    }

    private static string NameOf(StepProgram program, int cell)
    {
        if (cell >= program.FirstFinalCell) return $"'{program.Finals[cell - program.FirstFinalCell].Name}'";
        var (record, series) = Math.DivRem(cell, program.Series.Count);
        return $"'{program.Series[series].Name}' at record {record}";
    }

    private string? InPaths(IPathRunner runner, StepCounter counter)
    {
        double[][][] seen = [.. Expected.Select(cells => cells.Select(_ => Array.Empty<double>()).ToArray())];
        runner.Observe(batch, (program, cell, values) => seen[program][cell] = values.ToArray(), counter);
        long steps = programs.StepsPerPath * batch.Lanes;
        if (counter.PathSteps != steps) return $"it counted {counter.PathSteps} path-steps, not {steps}";
        return FirstDifference("values", (p, cell) => Difference(Expected[p][cell], seen[p][cell]));
    }

    private string? InSummaries(IPathRunner runner, SummaryRules rules, StepCounter counter)
    {
        SummaryTable[] tables = runner.Summarise(batch, rules, counter);
        var summariser = new Summariser();
        double[] quantiles = new double[rules.Quantiles.Length];
        return FirstDifference("exact statistics", (p, cell) =>
        {
            List<double> wanted = [], actual = [];
            foreach (var (scenario, values) in Expected[p][cell].Chunk(batch.Paths).Index())
            {
                wanted.AddRange(Numbers(summariser.Summarise(values, rules, quantiles), quantiles));
                actual.AddRange(Numbers(tables[p][scenario, cell], tables[p].Quantiles(scenario, cell)));
            }

            return Difference([.. wanted], [.. actual]);
        });
    }

    private string? InTallies(IPathRunner runner, SummaryRules rules, StepCounter counter)
    {
        Tally[] wanted = EmptyTallies(rules);
        Tally[] tallied = [.. wanted.Select(tally => new Tally(tally.Plans, tally.IsReplicated))];
        runner.Accumulate(batch with { Scenarios = 1 }, tallied, counter);
        return FirstDifference("streamed statistics", (p, cell) =>
        {
            IEnumerable<double> firstScenario = Expected[p][cell].Take(batch.Paths);
            foreach (double[] block in firstScenario.Chunk(Tally.BlockPaths)) wanted[p].AddBlock(cell, block);

            // A histogram that has lost values cannot be summarised.
            CellTally want = wanted[p].Cells[cell];
            CellTally got = tallied[p].Cells[cell];
            bool countsAgree = want.Extent == got.Extent && want.Histogram.SequenceEqual(got.Histogram);
            if (!countsAgree) return Difference(Counts(want), Counts(got));
            return Difference(Numbers(want, rules), Numbers(got, rules));
        });
    }

    /// <summary>One for each program, planned from the expected values of the first paths.</summary>
    private Tally[] EmptyTallies(SummaryRules rules)
    {
        var pilot = new Pilot(rules);
        int pilotPaths = Math.Min(batch.Paths, Pilot.Paths);
        return [.. Expected.Select(cells => new Tally([.. cells.Select(Plan)], rules.IsReplicated))];

        CellPlan Plan(double[] values) => pilot.Plan(values.AsSpan(0, pilotPaths));
    }

    private string? FirstDifference(string what, Func<int, int, string?> differenceInCell)
    {
        foreach (var (p, program) in programs.Programs.Index())
        {
            for (int cell = 0; cell < program.Cells; cell++)
            {
                if (differenceInCell(p, cell) is { } difference)
                    return $"{what} of {NameOf(program, cell)} in program {p}: {difference}";
            }
        }

        return null;
    }
}
