using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Engine.Cpu;
using MalariaHpc.Engine.Devices;

namespace MalariaHpc.Tests.Harness;

internal static class PathValues
{
    /// <summary>For each outcome of a simulation without inputs, its value on each path.</summary>
    public static double[][] Outcomes(Simulation simulation, int paths)
    {
        var program = ProgramBuilder.Build(simulation with { Series = [] });
        var finals = new List<double[]>();
        using var runner = new CpuDevice(1).Open(new ProgramSet(program));
        runner.Observe(new(1, 0, paths, [], []), (_, _, values) => finals.Add(values.ToArray()), new());
        return [.. finals.Take(simulation.Outcomes.Count)];
    }
}
