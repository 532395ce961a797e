using BenchmarkDotNet.Attributes;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Jobs;
using MalariaHpc.Studies.Control;

namespace MalariaHpc.Benchmarks.Studies;

/// <summary>
/// A gradient and a whole optimum over 1,000 steps, as multiples of one forward solve. Nothing is compiled while they
/// are timed.
/// </summary>
public class OptimiserBenchmarks
{
    private DeterministicProblem problem = null!;
    private MeanCost cost = null!;
    private Iterate iterate = null!;

    [Params("seirs-sei", "bednets", "ghana")]
    public string Model { get; set; } = "";

    internal static string JobText(string model) => $"""
        model = '{model}'
        time.end = 100
        policies.best.optimize = 'deterministic'

        """;

    [GlobalSetup]
    public void Compile()
    {
        Experiment experiment = JobReader.Parse(JobText(Model), "job.toml").Experiment;
        problem = new(experiment, experiment.Policies[0]);
        cost = problem.CostAt([], default);
        iterate = new(cost.Box.Length);
        problem.Solve([], default).Values.CopyTo(iterate.Values, 0);
    }

    [Benchmark(Baseline = true)]
    public double ForwardSolve() => cost.Of(iterate.Values);

    [Benchmark]
    public void Gradient() => cost.Evaluate(iterate);

    [Benchmark]
    public double Optimum() => problem.Solve([], default).Cost;
}
