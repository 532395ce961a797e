using MalariaHpc.Engine.Cpu;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Jobs;
using MalariaHpc.Studies.Accuracy;

namespace MalariaHpc.Benchmarks.Studies;

/// <summary>
/// What accuracy.parquet adds to the benchmark job in processor time; it is to stay under 3%. The study is timed by itself, with its
/// compilation, because the difference between two whole runs would be smaller than their scatter.
/// </summary>
internal sealed class AccuracyCost : IMeasurement
{
    private const int Rounds = 5;

    public string Name => "accuracy-cost";

    public void Run(Workbench bench)
    {
        Console.WriteLine("precision  pilot paths  ensemble, s  accuracy, s  share  accuracy at 1,000 paths, s");
        foreach (string precision in (string[])["double", "single"])
        {
            Experiment experiment = JobReader.Read(Workbench.Job("benchmark"), $"ensemble.precision={precision}").Experiment;
            var rounds = Enumerable.Range(0, Rounds).Select(_ => (Ensemble: Ensemble(experiment), Study: Study(experiment), Small: Study(experiment with { Paths = 1000 }))).ToList();
            double ensemble = Workbench.Median(rounds.Select(round => round.Ensemble)), study = Workbench.Median(rounds.Select(round => round.Study));
            double share = Workbench.Median(rounds.Select(round => round.Study / round.Ensemble)), small = Workbench.Median(rounds.Select(round => round.Small));
            Console.WriteLine($"{precision,-9}  {new AccuracyPilot(experiment).Paths,11}  {ensemble,11:F3}  {study,11:F3}  {100 * share,4:F1}%  {small,26:F3}");
        }
    }

    private static double Ensemble(Experiment experiment) => Seconds(worker =>
    {
        var plan = new Plan(experiment);
        plan.RunBlocks(0, new(1, plan.UnitsPerPoint), [], plan.RunPilot(0, [], worker), worker);
    });

    private static double Study(Experiment experiment) => Seconds(worker => new OutcomeAccuracy(experiment).Run(new(0, 1), [], worker, new()));

    private static double Seconds(Action<Worker> work)
    {
        using var device = new CpuDevice(1);
        using var worker = new Worker(device);
        TimeSpan before = Environment.CpuUsage.TotalTime;
        work(worker);
        return (Environment.CpuUsage.TotalTime - before).TotalSeconds;
    }
}
