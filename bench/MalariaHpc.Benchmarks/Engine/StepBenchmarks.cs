using BenchmarkDotNet.Attributes;
using MalariaHpc.Compiler.Programs;
using MalariaHpc.Jobs;

namespace MalariaHpc.Benchmarks.Engine;

/// <summary>The time for one path-step of seirs-sei, with its draws and without statistics.</summary>
public class StepBenchmarks
{
    private TileRoutine? routine;

    [Params("single", "double")]
    public string Precision { get; set; } = "";

    [Params("parameter noise", "demographic noise", "euler", "rk4")]
    public string Step { get; set; } = "";

    [GlobalSetup]
    public void Compile()
    {
        string[] changes = Step switch
        {
            "demographic noise" => ["noise={ demographic = true }"],
            "euler" => ["noise={}", "ensemble.scheme=euler-maruyama"],
            "rk4" => ["noise={}"],
            _ => [],
        };
        Job job = JobReader.Read(Workbench.Job("benchmark"), [$"ensemble.precision={Precision}", .. changes]);
        StepProgram program = job.Outline.Programs.Programs[0];
        routine = new(program.Start, program.Step);
    }

    [Benchmark(OperationsPerInvoke = TileRoutine.PathSteps)]
    public void PathStep() => routine?.Run();
}
