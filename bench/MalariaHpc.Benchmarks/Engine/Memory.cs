namespace MalariaHpc.Benchmarks.Engine;

/// <summary>Peak memory of the benchmark job as its paths grow a thousandfold.</summary>
internal sealed class Memory : IMeasurement
{
    public string Name => "memory";

    public void Run(Workbench bench)
    {
        string[] run = ["run", Workbench.Job("benchmark"), "--overwrite", "--quiet", "--backend", "cpu"];
        foreach (string paths in (string[])["1e5", "1e6", "1e7", "1e8"])
        {
            string[] changes = Workbench.Set($"ensemble.paths={paths}", "ensemble.precision=single");
            Usage usage = bench.Malariahpc([.. run, .. changes]);
            Console.WriteLine($"{paths} paths: {usage.PeakMegabytes:F0} MB at the peak, {usage.Seconds:F1} s");
        }
    }
}
