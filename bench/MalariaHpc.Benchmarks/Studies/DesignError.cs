using MalariaHpc.Engine.Cpu;
using MalariaHpc.Engine.Devices;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Engine.Statistics;
using MalariaHpc.Jobs;

namespace MalariaHpc.Benchmarks.Studies;

/// <summary>The error of a mean against the number of paths, for each design: as it really is over many seeds, and as the runs report it.</summary>
internal sealed class DesignError : IMeasurement
{
    private const int Seeds = 24, ReferencePaths = 1 << 21;

    private const string Job = """
        model = "bednets"
        time = { end = 100, step = 1 }
        parameters.b = 0.5
        output.series = []
        [uncertainty.inputs]
        beta_max = { lognormal = [-2.3, 0.3] }
        gamma_h = { uniform = [0.1, 0.3] }
        p1 = { beta = [8, 2] }
        I_h = { triangular = [100, 200, 400] }
        """;

    private static readonly string[] Designs = ["random", "latin-hypercube", "sobol"];

    public string Name => "design-error";

    public void Run(Workbench bench)
    {
        string job = bench.Write("designs.toml", Job);
        using var worker = new Worker(new CpuDevice(1));
        Summary reference = MeanCost(worker, job, "sobol", ReferencePaths, seed: 0);
        Console.WriteLine($"Mean cost of bednets with four uncertain inputs: {reference.Mean:G9}, with a relative se of {reference.Se / reference.Mean:0.0e0}.");
        Console.WriteLine($"Relative root-mean-square error over {Seeds} seeds, and in brackets that of the reported se.");
        Console.WriteLine($"{"paths",8}{string.Concat(Designs.Select(design => $"{design,20}"))}");
        for (int paths = 256; paths <= 65_536; paths *= 4) Console.WriteLine($"{paths,8}{string.Concat(Designs.Select(design => $"{Errors(design, paths),20}"))}");

        string Errors(string design, int paths)
        {
            Summary[] runs = [.. Enumerable.Range(1, Seeds).Select(seed => MeanCost(worker, job, design, paths, seed))];
            return $"{Relative(runs.Select(run => run.Mean - reference.Mean)):0.0e0} ({Relative(runs.Select(run => run.Se)):0.0e0})";
        }

        double Relative(IEnumerable<double> errors) => Math.Sqrt(errors.Average(error => error * error)) / reference.Mean;
    }

    private static Summary MeanCost(Worker worker, string job, string design, int paths, int seed)
    {
        Experiment experiment = JobReader.Read(job, $"uncertainty.design={design}", $"ensemble.paths={paths}", $"seed={seed}").Experiment;
        ProgramSet programs = experiment.Programs();
        using IPathRunner runner = worker.Device.Open(programs);
        return runner.Summarise(experiment.Batch(new(0, 1), 0, paths, []), experiment.Rules, worker.Aside)[0][0, programs.Programs[0].FirstFinalCell];
    }
}
