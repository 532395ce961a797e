using System.Text.RegularExpressions;
using MalariaHpc.Language.Models;

namespace MalariaHpc.Benchmarks.Engine;

/// <summary>How the rate of the benchmark job holds up when the machine or the job changes. Whole processes, in pairs, in single precision, where fixed costs weigh most.</summary>
internal sealed class Scaling : IMeasurement
{
    private const int Pairs = 3, Patches = 10;

    public string Name => "scaling";

    public void Run(Workbench bench)
    {
        string patches = bench.Write("patches.toml", CoupledPatches());
        double Seconds(int threads, params string[] changes) => bench.Malariahpc([
            "run", Workbench.Job("benchmark"), "--overwrite", "--quiet", "--backend", "cpu", "--threads", $"{threads}",
            .. changes.Prepend("ensemble.paths=4000000").Prepend("ensemble.precision=single").SelectMany(change => (string[])["--set", change])]).Seconds;

        // Each change is timed between two plain runs, which it shares with its neighbours.
        (string Name, Func<double> Seconds)[] changes =
        [
            ("two threads", () => Seconds(2)),
            ("without AVX-512", () => WithoutAvx512(() => Seconds(1))),
            ("1,000 scenarios of 4,000 paths", () => Seconds(1, "ensemble.paths=4000", "sweep.sigma_v={ from = 2, to = 3, count = 1000 }")),
            ("100,000 scenarios of 8 paths, outcomes only", () => 5 * Seconds(1, "ensemble.paths=8", "output.series=[]", "sweep.sigma_v={ from = 2, to = 3, count = 100000 }")),
            ("70 states, for each 7", () => Seconds(1, $"model='{patches}'", "ensemble.paths=400000")),
        ];
        var ratios = changes.ToDictionary(change => change.Name, _ => new List<double>());
        double before = Seconds(1);
        foreach (var (name, seconds) in Enumerable.Repeat(changes, Pairs).SelectMany(round => round))
        {
            double changed = seconds(), after = Seconds(1);
            ratios[name].Add((before + after) / 2 / changed);
            before = after;
        }

        foreach (var (name, measured) in ratios) Console.WriteLine($"{name}: {Workbench.Median(measured):F2} times the plain rate");

        // Full treatment and no more mosquitoes: every infected compartment decays to zero.
        string[] decay = ["parameters={ pi_v = 0, rho_h = 0.5 }", "policies.moderate={ w1 = 0.5, w2 = 0.5, w3 = 1 }"];
        double longRun = Workbench.PairedRatio(Pairs, () => Seconds(1, decay), () => Seconds(1, [.. decay, "time.end=3650", "ensemble.paths=109589"]));
        Console.WriteLine($"ten years of decay: {longRun:F2} times the rate of the first 100 days");

        Console.WriteLine($"70 states, one path of one step, start to exit: {bench.Malariahpc(
            "run", Workbench.Job("benchmark"), "--overwrite", "--quiet", "--set", $"model='{patches}'", "--set", "ensemble.paths=1", "--set", "time.end=0.1").Seconds:F2} s");
    }

    /// <summary>Copies of seirs-sei in a ring, in which people are also bitten by the next patch's mosquitoes.</summary>
    internal static string CoupledPatches()
    {
        string text = BuiltInModels.Text("seirs-sei").Replace("* I_v * S_h", "* (0.9 * I_v + 0.1 * NEXT) * S_h", StringComparison.Ordinal);
        string[] sections = Regex.Split(text, @"(?m)^(?=\[)")[1..];
        return string.Concat(sections.Select(section => section.Split('\n', 2) switch
        {
            [var head and ("[states]" or "[terms]" or "[flows]"), var body] => $"{head}\n{string.Concat(Each(Regex.Replace(body, @"(?m)^(?![SEIRN]_[hv] )(\w+) =", "$1# =")))}",
            ["[cost]", var body] => $"[cost]\nrunning = \"{string.Join(" + ", Each(body.Split('"')[1]))}\"\n",
            _ => section,
        }));

        static IEnumerable<string> Each(string part) => Enumerable.Range(0, Patches).Select(patch => Regex.Replace(part, @"\b[SEIRN]_[hv]\b", "$0#")
            .Replace("#", $"_{patch}", StringComparison.Ordinal).Replace("NEXT", $"I_v_{(patch + 1) % Patches}", StringComparison.Ordinal));
    }

    private static double WithoutAvx512(Func<double> run)
    {
        Environment.SetEnvironmentVariable("DOTNET_EnableAVX512", "0");
        double seconds = run();
        Environment.SetEnvironmentVariable("DOTNET_EnableAVX512", null);
        return seconds;
    }
}
