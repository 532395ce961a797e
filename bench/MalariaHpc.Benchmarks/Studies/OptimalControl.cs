namespace MalariaHpc.Benchmarks.Studies;

/// <summary>One seirs-sei optimum, a sweep of 1,000 bednets optima, and a plan trained on uncertain inputs and noise.</summary>
internal sealed class OptimalControl : IMeasurement
{
    private const string Sweep = "sweep = { b = { from = 0.25, to = 0.75, count = 40 }, cost_u = { from = 25, to = 2500, count = 25, log = true } }";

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
        var (seirs, bednets) = (new OptimiserBenchmarks { Model = "seirs-sei" }, new OptimiserBenchmarks { Model = "bednets" });
        seirs.Compile();
        bednets.Compile();
        double forward = Each(1000, seirs.ForwardSolve), optimum = Each(50, seirs.Optimum);
        Console.WriteLine($"seirs-sei, one forward solve: {1e3 * forward:F3} ms");
        Console.WriteLine($"seirs-sei, one optimum, once compiled: {1e3 * optimum:F1} ms, {optimum / forward:F0} forward solves");

        string optimised = bench.Write("optimised.toml", OptimiserBenchmarks.JobText("seirs-sei")), plain = bench.Write("plain.toml", "model = 'seirs-sei'\ntime.end = 100");
        double added = Workbench.Median([.. Enumerable.Range(0, 5).Select(_ => Seconds(optimised) - Seconds(plain))]);
        Console.WriteLine($"seirs-sei, what optimising adds to a run, with compiling and writing: {added:F2} s (target: under 0.5), {added / forward:F0} forward solves");

        double sweep = Seconds(bench.Write("sweep.toml", OptimiserBenchmarks.JobText("bednets") + Sweep));
        Console.WriteLine($"bednets, 1,000 optima, from start to exit: {sweep:F1} s (target: under 20), {sweep / 1000 / Each(1000, bednets.ForwardSolve):F0} forward solves each");
        Console.WriteLine($"bednets, a plan of least expected cost, from start to exit: {Seconds(bench.Write("robust.toml", Robust)):F1} s");

        double Seconds(string job) => bench.Malariahpc("run", job, "--out", "out", "--overwrite", "--no-report", "--quiet", "--backend", "cpu").Seconds;
    }

    private static double Each(int times, Func<double> work) => Workbench.Median([.. Enumerable.Range(0, times).Select(_ => Workbench.Seconds(() => work()))]);
}
