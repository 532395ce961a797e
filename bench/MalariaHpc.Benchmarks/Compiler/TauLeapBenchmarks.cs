using BenchmarkDotNet.Attributes;
using MalariaHpc.Engine.Cpu;
using MalariaHpc.Engine.Devices;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Jobs;

namespace MalariaHpc.Benchmarks.Compiler;

/// <summary>The time of one tau-leap path-step of bednets (ten draws) on one thread, from hamlet to country.</summary>
public class TauLeapBenchmarks
{
    private const int Paths = 1024, Steps = 200;

    private Action run = () => { };

    /// <summary>At 10 nearly all means are below 1, and at 10,000,000 most call for rejection.</summary>
    [Params(10, 1000, 10_000_000)]
    public int People { get; set; }

    [GlobalSetup]
    public void Compile()
    {
        Experiment experiment = JobReader.Parse($$"""
            model = "bednets"
            time = { end = "{{Steps}} / 10", step = 0.1 }
            parameters.Lambda_v = "10 * {{People}} / 21"
            initial = { S_h = "0.8 * {{People}}", I_h = "0.2 * {{People}}", S_v = "4 * {{People}}", I_v = {{People}} }
            ensemble.scheme = "tau-leap"
            """, "tau-leap.toml").Experiment;
        IPathRunner runner = new CpuDevice(1).Open(experiment.Programs());
        PathBatch batch = experiment.Batch(new(0, 1), 0, Paths, []);
        var counter = new StepCounter();
        run = () => runner.Observe(batch, (_, _, _) => { }, counter);
        run();
    }

    [Benchmark(OperationsPerInvoke = Paths * Steps)]
    public void PathStep() => run();
}
