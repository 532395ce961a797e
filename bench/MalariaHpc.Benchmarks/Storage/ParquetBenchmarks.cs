using BenchmarkDotNet.Attributes;
using MalariaHpc.Engine.Results;
using MalariaHpc.Engine.Statistics;
using MalariaHpc.Storage.Parquet;

namespace MalariaHpc.Benchmarks.Storage;

/// <summary>The time for one row of series, on its way to the disk.</summary>
public class ParquetBenchmarks
{
    private const int RowCount = 200_000;

    private readonly Rows rows = new(TableSchema.Of("series", [new("time"), Column.Text("variable"), .. TableSchema.Statistics([0.025, 0.25, 0.5, 0.75, 0.975])]));
    private readonly string folder = Directory.CreateTempSubdirectory("malariahpc-bench-").FullName;

    public ParquetBenchmarks()
    {
        var random = new System.Random(1);
        for (int row = 0; row < RowCount; row++)
            rows.Begin(row / 707, "default").Add(row / 7 % 101).Add($"x{row % 7}").Add(new Summary(4000, 0, 0, Next(), Next(), Next(), Next(), Next()), [Next(), Next(), Next(), Next(), Next()]);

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
