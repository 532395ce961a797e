namespace MalariaHpc.Benchmarks.Studies;

/// <summary>One seirs-sei optimum, 1,000 bednets optima, and a plan trained on uncertain inputs and noise.</summary>
internal sealed class OptimalControl : IMeasurement
{
    private const string Sweep = """
        [sweep]
        b = { from = 0.25, to = 0.75, count = 40 }
        cost_u = { from = 25, to = 2500, count = 25, log = true }
        """;

    private const string Robust = """
        model = "bednets"
        time.end = 100
        parameters = { b = 0.5, cost_u = 2000 }
        noise.beta_max = 0.02
        uncertainty.inputs = { beta_max.lognormal = [-2.3, 0.5], gamma_h.uniform = [0.1, 0.3], p1.beta = [8, 2] }
        ensemble.paths = 16384
        policies.robust.optimize = "expected"
        """;

    public string Name => "optimal-control";

    public void Run(Workbench bench)
    {
        var seirs = new OptimiserBenchmarks { Model = "seirs-sei" };
        var bednets = new OptimiserBenchmarks { Model = "bednets" };
        seirs.Compile();
        bednets.Compile();
        ShowOneOptimum(bench, seirs);
        ShowSweep(bench, bednets);

        double seconds = Seconds(bench, bench.Write("robust.toml", Robust));
        Console.WriteLine($"bednets, a plan of least expected cost, from start to exit: {seconds:F1} s");
    }

    private static void ShowOneOptimum(Workbench bench, OptimiserBenchmarks seirs)
    {
        double forward = MedianSeconds(1000, seirs.ForwardSolve);
        double optimum = MedianSeconds(50, seirs.Optimum);
        Console.WriteLine($"seirs-sei, one forward solve: {1e3 * forward:F3} ms");
        Console.WriteLine($"seirs-sei, one optimum, once compiled: {1e3 * optimum:F1} ms, {Solves(optimum, forward)}");

        string optimised = bench.Write("optimised.toml", OptimiserBenchmarks.JobText("seirs-sei"));
        string plain = bench.Write("plain.toml", "model = 'seirs-sei'\ntime.end = 100");
        double added = Workbench.Median(5, () => Seconds(bench, optimised) - Seconds(bench, plain));
        string cost = $"{added:F2} s (target: under 0.5), {Solves(added, forward)}";
        Console.WriteLine($"seirs-sei, what optimising adds to a run, with compiling and writing: {cost}");
    }

    private static void ShowSweep(Workbench bench, OptimiserBenchmarks bednets)
    {
        double seconds = Seconds(bench, bench.Write("sweep.toml", OptimiserBenchmarks.JobText("bednets") + Sweep));
        double forward = MedianSeconds(1000, bednets.ForwardSolve);
        string cost = $"{seconds:F1} s (target: under 20), {Solves(seconds / 1000, forward)} each";
        Console.WriteLine($"bednets, 1,000 optima, from start to exit: {cost}");
    }

    private static string Solves(double seconds, double forward) => $"{seconds / forward:F0} forward solves";

    private static double Seconds(Workbench bench, string job)
    {
        string[] run = ["run", job, "--out", "out", "--overwrite", "--no-report", "--quiet", "--backend", "cpu"];
        return bench.Malariahpc(run).Seconds;
    }

    private static double MedianSeconds(int times, Func<double> work) =>
        Workbench.Median(times, () => Workbench.Seconds(() => work()));
}
