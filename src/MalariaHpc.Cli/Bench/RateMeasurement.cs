using System.Diagnostics;
using MalariaHpc.Engine.Devices;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Engine.Results;
using MalariaHpc.Jobs;
using MalariaHpc.Language.Text;

namespace MalariaHpc.Cli.Bench;

/// <summary>Runs the benchmark job like any other, with more paths than it can finish, and stops it in time.</summary>
internal sealed class RateMeasurement(TimeSpan duration, CancellationTokenSource stop) : IRunStore
{
    private const string JobName = "benchmark.toml";

    private readonly Stopwatch clock = new();
    private long stepsAtStart;
    private double rate;

    /// <returns>Path-steps a second, counted from when the first paths have moved.</returns>
    public static double Measure(IDevice device, string precision, TimeSpan duration)
    {
        Plan plan = ReadPlan(precision);
        using var stop = new CancellationTokenSource();
        var counter = new RateMeasurement(duration, stop);
        try
        {
            // Unit 0 is the job's studies, which are no part of the rate.
            new EnsembleRun(plan, [device], new(1, plan.Units), [new(0, 1)], counter).Run(stop.Token);
        }
        catch (OperationCanceledException)
        {
            // The time is up.
        }

        return counter.rate;
    }

    public OpenPoint Resume(int point, UnitRange units) => new(point);

    public void Add(PointRange points, ResultBatch results)
    {
    }

    public void AddShare(OpenPoint share)
    {
    }

    public void Tick(EnsembleRun run)
    {
        long steps = run.PathSteps;
        if (!clock.IsRunning && steps > 0)
        {
            stepsAtStart = steps;
            clock.Start();
        }
        else if (steps > stepsAtStart)
        {
            rate = (steps - stepsAtStart) / clock.Elapsed.TotalSeconds;
            if (clock.Elapsed >= duration) stop.Cancel();
        }
    }

    private static Plan ReadPlan(string precision)
    {
        Stream resource = typeof(RateMeasurement).Assembly.GetManifestResourceStream(JobName)
            ?? throw new FileNotFoundException("The benchmark job is missing.");
        using var text = new StreamReader(resource);
        string[] overrides = [$"ensemble.paths={Limits.Paths}", $"ensemble.precision={precision}"];
        return JobReader.Parse(text.ReadToEnd(), JobName, overrides).Outline;
    }
}
