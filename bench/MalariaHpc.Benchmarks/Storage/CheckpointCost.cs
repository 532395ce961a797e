using MalariaHpc.Benchmarks.Engine;
using MalariaHpc.Engine.Cpu;
using MalariaHpc.Jobs;
using MalariaHpc.Jobs.Running;

namespace MalariaHpc.Benchmarks.Storage;

/// <summary>
/// The share of a run that goes on checkpoints, at the default interval. The time of saving is all counted as lost,
/// though workers go on through most of it. Pairs of runs with frequent checkpoints and with none check that from outside.
/// </summary>
internal sealed class CheckpointCost : IMeasurement
{
    private const double Default = 30, Frequent = 0.5;

    public string Name => "checkpoints";

    public void Run(Workbench bench)
    {
        // About 35 seconds of work, so that a checkpoint falls within it.
        long paths = (long)(Math.Min(35, 35 * SeriesMemory.Scale) / Measure(bench, Default, "ensemble.paths=400000").Seconds * 400_000);
        Show("One large scenario", Measure(bench, Default, $"ensemble.paths={paths}"));
        Show("A sweep of 10,000 paths a scenario", Measure(bench, Default, "ensemble.paths=10000", Sweep(paths / 20_000)));
        Show("A sweep of 16 paths a scenario, which does little but write rows", Measure(bench, Default, "ensemble.paths=16", Sweep((long)(10_000 * SeriesMemory.Scale))));

        string size = $"ensemble.paths={paths / 7}";
        double ratio = Workbench.PairedRatio(5, () => Measure(bench, Frequent, size).Seconds, () => Measure(bench, 1e9, size).Seconds);
        Console.WriteLine($"A checkpoint every {Frequent} s against none: {ratio - 1:P1} longer, which at {Default} s is {(ratio - 1) * Frequent / Default:P3}");
    }

    private static string Sweep(long points) => $"sweep.mu_h={{ from = 1e-5, to = 1e-4, count = {Math.Max(2, points)} }}";

    private static void Show(string job, (double Seconds, double Saving, int Count) run) =>
        Console.WriteLine($"{job}: {run.Count} checkpoints took {run.Saving:F3} s of {run.Seconds:F1} s, or {run.Saving / run.Seconds:P2} (target: under 2%)");

    private static (double Seconds, double Saving, int Count) Measure(Workbench bench, double interval, params string[] overrides)
    {
        Job job = JobReader.Read(Workbench.Job("benchmark"), overrides);
        var folder = JobFolder.Claim(Path.Combine(bench.Folder, "out"), job, overwrite: true);
        List<double> times = [];
        var settings = new RunSettings { CheckpointInterval = TimeSpan.FromSeconds(interval), OnCheckpoint = time => times.Add(time.TotalSeconds) };
        return (Workbench.Seconds(() => JobRunner.Run(job, folder, [new CpuDevice(CpuDevice.AvailableThreads)], settings, default)), times.Sum(), times.Count);
    }
}
