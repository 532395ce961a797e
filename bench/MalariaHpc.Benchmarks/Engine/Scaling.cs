namespace MalariaHpc.Benchmarks.Engine;

/// <summary>
/// How the rate of the benchmark job holds up when the machine or the job changes. Whole processes, in pairs, in single
/// precision, where fixed costs weigh most.
/// </summary>
internal sealed class Scaling : IMeasurement
{
    private const int Pairs = 3;

    public string Name => "scaling";

    private static string[] RunBenchmark => ["run", Workbench.Job("benchmark"), "--overwrite", "--quiet"];

    public void Run(Workbench bench)
    {
        string patches = $"model='{bench.Write("patches.toml", CoupledPatches.ModelText())}'";
        ShowChanges(bench, patches);
        ShowDecay(bench);

        string[] oneStep = Workbench.Set(patches, "ensemble.paths=1", "time.end=0.1");
        double seconds = bench.Malariahpc([.. RunBenchmark, .. oneStep]).Seconds;
        Console.WriteLine($"70 states, one path of one step, start to exit: {seconds:F2} s");
    }

    /// <summary>Each change is timed between two plain runs, which it shares with its neighbours.</summary>
    private static void ShowChanges(Workbench bench, string patches)
    {
        string[] manyScenarios = ["ensemble.paths=4000", Sweep(1000)];
        string[] tinyScenarios = ["ensemble.paths=8", "output.series=[]", Sweep(100_000)];
        (string Name, Func<double> Seconds)[] changes =
        [
            ("two threads", () => Seconds(bench, threads: 2)),
            ("without AVX-512", () => WithoutAvx512(() => Seconds(bench, threads: 1))),
            ("1,000 scenarios of 4,000 paths", () => Seconds(bench, threads: 1, manyScenarios)),
            ("100,000 scenarios of 8 paths, outcomes only", () => 5 * Seconds(bench, threads: 1, tinyScenarios)),
            ("70 states, for each 7", () => Seconds(bench, threads: 1, patches, "ensemble.paths=400000")),
        ];
        var ratios = changes.ToDictionary(change => change.Name, _ => new List<double>());
        double before = Seconds(bench, threads: 1);
        for (int pair = 0; pair < Pairs; pair++)
        {
            foreach (var (name, seconds) in changes)
            {
                double changed = seconds();
                double after = Seconds(bench, threads: 1);
                ratios[name].Add((before + after) / 2 / changed);
                before = after;
            }
        }

        foreach (var (name, measured) in ratios)
            Console.WriteLine($"{name}: {Workbench.Median(measured):F2} times the plain rate");
    }

    /// <summary>Full treatment and no more mosquitoes: every infected compartment decays to zero.</summary>
    private static void ShowDecay(Workbench bench)
    {
        string[] decay = ["parameters={ pi_v = 0, rho_h = 0.5 }", "policies.moderate={ w1 = 0.5, w2 = 0.5, w3 = 1 }"];
        string[] tenYears = [.. decay, "time.end=3650", "ensemble.paths=109589"];
        double ratio = Workbench.PairedRatio(
            Pairs, () => Seconds(bench, threads: 1, decay), () => Seconds(bench, threads: 1, tenYears));
        Console.WriteLine($"ten years of decay: {ratio:F2} times the rate of the first 100 days");
    }

    private static string Sweep(int points) => $"sweep.sigma_v={{ from = 2, to = 3, count = {points} }}";

    private static double Seconds(Workbench bench, int threads, params string[] changes)
    {
        string[] keys = Workbench.Set(["ensemble.precision=single", "ensemble.paths=4000000", .. changes]);
        return bench.Malariahpc([.. RunBenchmark, "--backend", "cpu", "--threads", $"{threads}", .. keys]).Seconds;
    }

    private static double WithoutAvx512(Func<double> run)
    {
        Environment.SetEnvironmentVariable("DOTNET_EnableAVX512", "0");
        double seconds = run();
        Environment.SetEnvironmentVariable("DOTNET_EnableAVX512", null);
        return seconds;
    }
}
