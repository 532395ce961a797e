using MalariaHpc.Engine.Cpu;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Jobs;
using MalariaHpc.Studies.Accuracy;

namespace MalariaHpc.Benchmarks.Studies;

/// <summary>
/// What accuracy.parquet adds to the benchmark job in processor time; it is to stay under 3%. The study is timed by
/// itself, with its compilation, because the difference between two whole runs would be smaller than their scatter.
/// </summary>
internal sealed class AccuracyCost : IMeasurement
{
    private const int Repeats = 5;

    public string Name => "accuracy-cost";

    public void Run(Workbench bench)
    {
        Console.WriteLine("precision  pilot paths  ensemble, s  accuracy, s  share  accuracy at 1,000 paths, s");
        ShowRow("double");
        ShowRow("single");
    }

    private static void ShowRow(string precision)
    {
        Job job = JobReader.Read(Workbench.Job("benchmark"), $"ensemble.precision={precision}");
        Experiment experiment = job.Experiment;
        List<(double Ensemble, double Study, double SmallStudy)> times = [];
        for (int i = 0; i < Repeats; i++)
            times.Add((Ensemble(experiment), Study(experiment), Study(experiment with { Paths = 1000 })));

        double ensemble = Workbench.Median(times.Select(time => time.Ensemble));
        double study = Workbench.Median(times.Select(time => time.Study));
        double percent = 100 * Workbench.Median(times.Select(time => time.Study / time.Ensemble));
        double small = Workbench.Median(times.Select(time => time.SmallStudy));
        var paths = new AccuracyPilot(experiment).Paths;
        string figures = $"{ensemble,11:F3}  {study,11:F3}  {percent,4:F1}%  {small,26:F3}";
        Console.WriteLine($"{precision,-9}  {paths,11}  {figures}");
    }

    private static double Ensemble(Experiment experiment) => Seconds(worker =>
    {
        var plan = new Plan(experiment);
        plan.RunBlocks(0, new(1, plan.UnitsPerPoint), [], plan.RunPilot(0, [], worker), worker);
    });

    private static double Study(Experiment experiment) =>
        Seconds(worker => new OutcomeAccuracy(experiment).Run(new(0, 1), [], worker, new()));

    private static double Seconds(Action<Worker> work)
    {
        using var device = new CpuDevice(1);
        using var worker = new Worker(device);
        TimeSpan before = Environment.CpuUsage.TotalTime;
        work(worker);
        return (Environment.CpuUsage.TotalTime - before).TotalSeconds;
    }
}
