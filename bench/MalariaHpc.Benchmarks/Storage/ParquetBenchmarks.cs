using BenchmarkDotNet.Attributes;
using MalariaHpc.Engine.Results;
using MalariaHpc.Engine.Statistics;
using MalariaHpc.Storage.Parquet;

namespace MalariaHpc.Benchmarks.Storage;

/// <summary>The time for one row of series, on its way to the disk.</summary>
public class ParquetBenchmarks
{
    private const int RowCount = 200_000;

    private static readonly double[] Probabilities = [0.025, 0.25, 0.5, 0.75, 0.975];

    private readonly Rows rows =
        new(TableSchema.Of("series", [new("time"), Column.Text("variable"), .. TableSchema.Statistics(Probabilities)]));

    private readonly string folder = Directory.CreateTempSubdirectory("malariahpc-bench-").FullName;

    public ParquetBenchmarks()
    {
        var random = new System.Random(1);
        for (int row = 0; row < RowCount; row++)
        {
            // Each point has 101 records of 7 variables.
            int point = row / 707;
            int time = row / 7 % 101;
            var summary = new Summary(4000, 0, 0, Next(), Next(), Next(), Next(), Next());
            double[] quantiles = [.. Probabilities.Select(_ => Next())];
            rows.Begin(point, "default").Add(time).Add($"x{row % 7}").Add(summary, quantiles);
        }

        double Next() => 1e5 * random.NextDouble();
    }

    [Benchmark(OperationsPerInvoke = RowCount)]
    public void WriteRow()
    {
        using var writer = new ParquetTableWriter(rows.Schema, folder);
        writer.Write(rows);
        writer.Commit(Path.Combine(folder, "series.parquet"));
    }

    [GlobalCleanup]
    public void RemoveFolder() => Directory.Delete(folder, recursive: true);
}
