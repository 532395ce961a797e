namespace MalariaHpc.Benchmarks.Engine;

/// <summary>Peak memory of the benchmark job as its paths grow a thousandfold.</summary>
internal sealed class Memory : IMeasurement
{
    public string Name => "memory";

    public void Run(Workbench bench)
    {
        foreach (string paths in (string[])["1e5", "1e6", "1e7", "1e8"])
        {
            Usage usage = bench.Malariahpc(
                "run", Workbench.Job("benchmark"), "--overwrite", "--quiet", "--backend", "cpu", "--set", $"ensemble.paths={paths}", "--set", "ensemble.precision=single");
            Console.WriteLine($"{paths} paths: {usage.PeakMegabytes:F0} MB at the peak, {usage.Seconds:F1} s");
        }
    }
}

/// <summary>A small job from start to exit, against a program that does nothing. Both are self-contained.</summary>
internal sealed class StartUp : IMeasurement
{
    public string Name => "start-up";

    public void Run(Workbench bench)
    {
        string program = Path.Combine(Workbench.Repository, "artifacts", "packages", "malariahpc", "malariahpc");
        if (!File.Exists(program)) throw new FileNotFoundException("Build the self-contained program first, with .ci/package");
        bench.Write("Program.cs", "return 0;");
        bench.Write("empty.csproj", """<Project Sdk="Microsoft.NET.Sdk"><PropertyGroup><OutputType>Exe</OutputType><TargetFramework>net10.0</TargetFramework></PropertyGroup></Project>""");
        bench.Run("dotnet", "publish", "--runtime", "linux-x64", "--self-contained", "--output", "empty", "--disable-build-servers");

        double Small() => bench.Run(program, "run", Workbench.Job("benchmark"), "--overwrite", "--set", "ensemble.paths=1000").Seconds;
        double ratio = Workbench.PairedRatio(21, Small, () => bench.Run(Path.Combine(bench.Folder, "empty", "empty")).Seconds);
        Console.WriteLine($"1,000 paths with the report: {ratio:F1} times an empty program, {Workbench.Median([Small(), Small(), Small()]):F2} s");
    }
}
