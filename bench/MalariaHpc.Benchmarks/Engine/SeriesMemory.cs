using System.Globalization;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Storage.Folders;
using MalariaHpc.Storage.Parquet;

namespace MalariaHpc.Benchmarks.Engine;

/// <summary>Peak memory of a sweep with ten million rows of series, and of one a tenth of it: in one process, and as shards and their merge.</summary>
internal sealed class SeriesMemory : IMeasurement
{
    private const int RowsPerScenario = 101 * 7, Shards = 3;

    /// <summary>MALARIAHPC_BENCH_SCALE=0.1 makes a trial run of a tenth of the size.</summary>
    public static double Scale { get; } = double.TryParse(Environment.GetEnvironmentVariable("MALARIAHPC_BENCH_SCALE"), CultureInfo.InvariantCulture, out double scale) ? scale : 1;

    public string Name => "series-memory";

    public void Run(Workbench bench)
    {
        Console.WriteLine("| Rows of series | run, MB | largest shard, MB | merge, MB |\n|--:|--:|--:|--:|");
        foreach (double rows in new[] { 1e6 * Scale, 1e7 * Scale })
        {
            string[] run =
            [
                "run", Workbench.Job("benchmark"), "--out", "out", "--overwrite", "--quiet", "--backend", "cpu", "--set", "ensemble.paths=16",
                "--set", $"sweep.mu_h={{ from = 1e-5, to = 1e-4, count = {Math.Ceiling(rows / RowsPerScenario)} }}",
            ];
            double whole = bench.Malariahpc(run).PeakMegabytes;
            double shard = Shard.All(Shards).Max(part => bench.Malariahpc([.. run, "--shard", part.ToString()]).PeakMegabytes);
            double merge = bench.Malariahpc("merge", "out", "--quiet").PeakMegabytes;
            using ParquetTableReader series = ResultFolder.OpenFinished(Path.Combine(bench.Folder, "out")).OpenTable("series");
            Console.WriteLine($"| {series.RowCount:N0} | {whole:F0} | {shard:F0} | {merge:F0} |");
        }

        Console.WriteLine("Target: all under 500 MB.");
    }
}
