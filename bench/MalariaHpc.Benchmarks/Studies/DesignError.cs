using MalariaHpc.Engine.Cpu;
using MalariaHpc.Engine.Devices;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Engine.Statistics;
using MalariaHpc.Jobs;

namespace MalariaHpc.Benchmarks.Studies;

/// <summary>
/// The error of a mean against the number of paths, for each design: as it really is over many seeds, and as the runs
/// report it.
/// </summary>
internal sealed class DesignError : IMeasurement
{
    private const int Seeds = 24;
    private const int ReferencePaths = 1 << 21;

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
        string mean = $"{reference.Mean:G9}, with a relative se of {reference.Se / reference.Mean:0.0e0}";
        Console.WriteLine($"Mean cost of bednets with four uncertain inputs: {mean}.");
        Console.WriteLine(
            $"Relative root-mean-square error over {Seeds} seeds, and in brackets that of the reported se.");
        WriteRow("paths", Designs);
        for (int paths = 256; paths <= 65_536; paths *= 4)
            WriteRow($"{paths}", Designs.Select(design => Errors(design, paths)));

        string Errors(string design, int paths)
        {
            Summary[] runs = [.. Enumerable.Range(1, Seeds).Select(seed => MeanCost(worker, job, design, paths, seed))];
            double actual = RootMeanSquare(runs.Select(run => run.Mean - reference.Mean));
            double reported = RootMeanSquare(runs.Select(run => run.Se));
            return $"{actual / reference.Mean:0.0e0} ({reported / reference.Mean:0.0e0})";
        }
    }

    private static double RootMeanSquare(IEnumerable<double> errors) =>
        Math.Sqrt(errors.Average(error => error * error));

    private static void WriteRow(string paths, IEnumerable<string> byDesign) =>
        Console.WriteLine(paths.PadLeft(8) + string.Concat(byDesign.Select(cell => cell.PadLeft(20))));

    private static Summary MeanCost(Worker worker, string job, string design, int paths, int seed)
    {
        string[] changes = [$"uncertainty.design={design}", $"ensemble.paths={paths}", $"seed={seed}"];
        Experiment experiment = JobReader.Read(job, changes).Experiment;
        ProgramSet programs = experiment.Programs();
        using IPathRunner runner = worker.Device.Open(programs);
        PathBatch batch = experiment.Batch(new(0, 1), 0, paths, []);
        SummaryTable table = runner.Summarise(batch, experiment.Rules, worker.Aside)[0];
        return table[0, programs.Programs[0].FirstFinalCell];
    }
}
