using MalariaHpc.Engine.Cpu;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Jobs;

namespace MalariaHpc.Tests.Studies.Uncertainty;

/// <summary>
/// A model of one step in which X only gathers the noise on <c>drift</c>, so that outcomes are known functions of the
/// inputs.
/// </summary>
internal static class StillModel
{
    public const string Text = """
        [states]
        X = { value = 0, signed = true }
        N = 1
        [parameters]
        a = 0
        b = 0
        c = 0
        drift = 0
        share = { value = 0.5, min = 0, max = 1 }
        [controls]
        u = { min = 0, max = 1 }
        [flows]
        gain = { to = "X", rate = "drift + u * a" }
        """;

    public const string OneStep = "time = { end = 1, step = 1 }\n";

    public static Job ReadStill(this Sandbox sandbox, string job, params string[] overrides) =>
        sandbox.Read(OneStep + job, Text, overrides);

    public static Experiment WithSeed(this Experiment experiment, int seed) =>
        experiment with { Simulation = experiment.Simulation with { Seed = (ulong)seed } };

    /// <summary>Each outcome under a policy, path by path.</summary>
    public static double[][] OutcomesByPath(
        this Experiment experiment, long first, int paths, int point = 0, int policy = 0)
    {
        var programs = experiment.Programs();
        double[][] outcomes = new double[experiment.Simulation.Outcomes.Count][];
        using var worker = new Worker(new CpuDevice(1));
        worker.Runner(programs).Observe(experiment.Batch(new(point, 1), first, paths, []), (program, cell, values) =>
        {
            int outcome = cell - programs.Programs[0].FirstFinalCell;
            if (program == policy && outcome >= 0 && outcome < outcomes.Length) outcomes[outcome] = values.ToArray();
        }, worker.Aside);
        return outcomes;
    }
}
