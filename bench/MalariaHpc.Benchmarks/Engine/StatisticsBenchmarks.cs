using BenchmarkDotNet.Attributes;
using MalariaHpc.Engine.Statistics;
using MathNet.Numerics.Distributions;

namespace MalariaHpc.Benchmarks.Engine;

/// <summary>The time for one recorded value, against sorting.</summary>
public class StatisticsBenchmarks
{
    /// <summary>Enough different blocks that branch prediction cannot learn them.</summary>
    private const int Blocks = 16, Values = Blocks * Tally.BlockPaths;

    private static readonly SummaryRules Rules = new([0.025, 0.25, 0.5, 0.75, 0.975]);

    private readonly double[] values = new double[Values];
    private readonly double[] copy = new double[Tally.BlockPaths];
    private readonly double[] quantiles = new double[Rules.Quantiles.Length];
    private readonly Summariser summariser = new();
    private readonly Tally onGrid, betweenEdges;

    public StatisticsBenchmarks()
    {
        Normal.Samples(new System.Random(1), values, 25_000, 500);
        CellPlan plan = new Pilot(Rules).Plan(values.AsSpan(0, Pilot.Paths));
        onGrid = new([plan], isReplicated: false);
        var edges = new EdgeBinning([.. values.Take(1024).Order()]);
        betweenEdges = new([plan with { Binning = edges }], isReplicated: false);
    }

    [Benchmark(Baseline = true, OperationsPerInvoke = Values)]
    public void StreamedOnAGrid() => Stream(onGrid);

    [Benchmark(OperationsPerInvoke = Values)]
    public void StreamedBetweenEdges() => Stream(betweenEdges);

    [Benchmark(OperationsPerInvoke = Values)]
    public void Exact()
    {
        for (int block = 0; block < Blocks; block++) summariser.Summarise(Block(block), Rules, quantiles);
    }

    [Benchmark(OperationsPerInvoke = Values)]
    public void Sorted()
    {
        for (int block = 0; block < Blocks; block++)
        {
            Block(block).CopyTo(copy);
            Array.Sort(copy);
        }
    }

    private void Stream(Tally tally)
    {
        for (int block = 0; block < Blocks; block++) tally.AddBlock(0, Block(block));
    }

    private ReadOnlySpan<double> Block(int index) => values.AsSpan(index * Tally.BlockPaths, Tally.BlockPaths);
}
