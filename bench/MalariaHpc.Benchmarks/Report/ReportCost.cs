namespace MalariaHpc.Benchmarks.Report;

/// <summary>What the report adds to a run, and its time and size for a sweep of 100,000 scenarios.</summary>
internal sealed class ReportCost : IMeasurement
{
    private const int Pairs = 9;

    private const string Sweep = """
        model = "bednets"
        time = { end = 100, step = 0.5, record = 10 }
        policies = { none = {}, campaign = { u = 0.5 } }
        sweep = { b = { from = 0, to = 0.9, count = 250 }, gamma_h = { from = 0.05, to = 0.25, count = 200 } }
        outcomes = { cases = "total(infection)", worst_day = "peak(I_h)", days_to_control = "first(I_h < 20)" }
        """;

    public string Name => "report";

    public void Run(Workbench bench)
    {
        // The report reads statistics, so its cost does not depend on the paths. Few of them keep the run's own scatter
        // from hiding it.
        double added = Workbench.Median(Pairs, () => SmallRun("small") - SmallRun("bare", "--no-report"));
        string cost = $"adds {added:F3} s (the median of {Pairs} pairs) and has {Kilobytes("small"):F0} kB";
        Console.WriteLine($"Benchmark job with 1,000 paths: the report {cost}");

        Usage full = ReportOn(Workbench.Job("benchmark"), "full");
        Console.WriteLine($"Benchmark job in full: 'report' takes {full.Seconds:F3} s from start to exit");

        Usage sweep = ReportOn(bench.Write("sweep.toml", Sweep), "sweep");
        string usage = $"{sweep.Seconds:F2} s and {sweep.PeakMegabytes:F0} MB of memory";
        Console.WriteLine($"100,000 scenarios: 'report' takes {usage}, and writes {Kilobytes("sweep"):F0} kB");

        double SmallRun(string folder, params string[] flags)
        {
            string[] run = ["run", Workbench.Job("benchmark"), "--set", "ensemble.paths=1000", "--out", folder];
            return bench.Malariahpc([.. run, "--overwrite", "--quiet", .. flags]).Seconds;
        }

        Usage ReportOn(string job, string folder)
        {
            bench.Malariahpc("run", job, "--out", folder, "--quiet", "--no-report");
            return bench.Malariahpc("report", folder);
        }

        double Kilobytes(string folder) => new FileInfo(Path.Combine(bench.Folder, folder, "report.html")).Length / 1e3;
    }
}
