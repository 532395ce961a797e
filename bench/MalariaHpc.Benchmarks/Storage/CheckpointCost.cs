using MalariaHpc.Engine.Cpu;
using MalariaHpc.Jobs;
using MalariaHpc.Jobs.Running;

namespace MalariaHpc.Benchmarks.Storage;

/// <summary>
/// The share of a run that goes on checkpoints, at the default interval. The time of saving is all counted as lost,
/// though workers go on through most of it. Pairs of runs with frequent checkpoints and with none check that from
/// outside.
/// </summary>
internal sealed class CheckpointCost : IMeasurement
{
    /// <summary>Seconds between checkpoints.</summary>
    private const double Default = 30, Frequent = 0.5, Never = 1e9;

    public string Name => "checkpoints";

    public void Run(Workbench bench)
    {
        // About 35 seconds of work, so that a checkpoint falls within it.
        double seconds = Math.Min(35, 35 * Workbench.Scale);
        double trialSeconds = Measure(bench, Default, "ensemble.paths=400000").Seconds;
        long paths = (long)(seconds / trialSeconds * 400_000);

        Show(bench, "One large scenario", $"ensemble.paths={paths}");
        Show(bench, "A sweep of 10,000 paths a scenario", "ensemble.paths=10000", Sweep(paths / 20_000));
        const string ManyRows = "A sweep of 16 paths a scenario, which does little but write rows";
        Show(bench, ManyRows, "ensemble.paths=16", Sweep((long)(10_000 * Workbench.Scale)));
        ShowFromOutside(bench, paths / 7);
    }

    private static string Sweep(long points) =>
        $"sweep.mu_h={{ from = 1e-5, to = 1e-4, count = {Math.Max(2, points)} }}";

    private static void Show(Workbench bench, string job, params string[] overrides)
    {
        var (seconds, saving, count) = Measure(bench, Default, overrides);
        string cost = $"{saving:F3} s of {seconds:F1} s, or {saving / seconds:P2}";
        Console.WriteLine($"{job}: {count} checkpoints took {cost} (target: under 2%)");
    }

    private static void ShowFromOutside(Workbench bench, long paths)
    {
        double added = Workbench.PairedRatio(5, () => Seconds(Frequent), () => Seconds(Never)) - 1;
        string atDefault = $"at {Default} s is {added * Frequent / Default:P3}";
        Console.WriteLine($"A checkpoint every {Frequent} s against none: {added:P1} longer, which {atDefault}");

        double Seconds(double interval) => Measure(bench, interval, $"ensemble.paths={paths}").Seconds;
    }

    private static Timing Measure(Workbench bench, double interval, params string[] overrides)
    {
        Job job = JobReader.Read(Workbench.Job("benchmark"), overrides);
        var folder = JobFolder.Claim(Path.Combine(bench.Folder, "out"), job, overwrite: true);
        List<double> times = [];
        var settings = new RunSettings
        {
            CheckpointInterval = TimeSpan.FromSeconds(interval),
            OnCheckpoint = time => times.Add(time.TotalSeconds),
        };
        double seconds = Workbench.Seconds(
            () => JobRunner.Run(job, folder, [new CpuDevice(CpuDevice.AvailableThreads)], settings, default));
        return new(seconds, times.Sum(), times.Count);
    }

    private readonly record struct Timing(double Seconds, double SecondsSaving, int Checkpoints);
}
