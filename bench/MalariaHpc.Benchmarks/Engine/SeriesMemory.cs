using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Storage.Folders;
using MalariaHpc.Storage.Parquet;

namespace MalariaHpc.Benchmarks.Engine;

/// <summary>
/// Peak memory of a sweep with ten million rows of series, and of one a tenth of it: in one process, and as shards and
/// their merge.
/// </summary>
internal sealed class SeriesMemory : IMeasurement
{
    private const int RowsPerScenario = 101 * 7;
    private const int Shards = 3;

    public string Name => "series-memory";

    public void Run(Workbench bench)
    {
        Console.WriteLine("| Rows of series | run, MB | largest shard, MB | merge, MB |\n|--:|--:|--:|--:|");
        ShowRow(bench, 1e6 * Workbench.Scale);
        ShowRow(bench, 1e7 * Workbench.Scale);
        Console.WriteLine("Target: all under 500 MB.");
    }

    private static void ShowRow(Workbench bench, double rows)
    {
        string sweep = $"sweep.mu_h={{ from = 1e-5, to = 1e-4, count = {Math.Ceiling(rows / RowsPerScenario)} }}";
        string[] run =
        [
            "run", Workbench.Job("benchmark"), "--out", "out", "--overwrite", "--quiet", "--backend", "cpu",
            .. Workbench.Set("ensemble.paths=16", sweep),
        ];
        double whole = Peak(run);
        double largestShard = Shard.All(Shards).Max(shard => Peak([.. run, "--shard", shard.ToString()]));
        double merge = Peak(["merge", "out", "--quiet"]);

        ResultFolder results = ResultFolder.OpenFinished(Path.Combine(bench.Folder, "out"));
        using ParquetTableReader series = results.OpenTable("series");
        Console.WriteLine($"| {series.RowCount:N0} | {whole:F0} | {largestShard:F0} | {merge:F0} |");

        double Peak(string[] arguments) => bench.Malariahpc(arguments).PeakMegabytes;
    }
}
