namespace MalariaHpc.Benchmarks.Engine;

/// <summary>A small job from start to exit, against a program that does nothing. Both are self-contained.</summary>
internal sealed class StartUp : IMeasurement
{
    private const string EmptyProject = """
        <Project Sdk="Microsoft.NET.Sdk">
          <PropertyGroup>
            <OutputType>Exe</OutputType>
            <TargetFramework>net10.0</TargetFramework>
          </PropertyGroup>
        </Project>
        """;

    public string Name => "start-up";

    public void Run(Workbench bench)
    {
        string program = Path.Combine(Workbench.Repository, "artifacts", "packages", "malariahpc", "malariahpc");
        if (!File.Exists(program))
            throw new FileNotFoundException("Build the self-contained program first, with .ci/package");
        string empty = PublishEmptyProgram(bench);

        string[] smallJob = ["run", Workbench.Job("benchmark"), "--overwrite", "--set", "ensemble.paths=1000"];
        double ratio = Workbench.PairedRatio(21, Small, () => bench.Run(empty).Seconds);
        double seconds = Workbench.Median(3, Small);
        Console.WriteLine($"1,000 paths with the report: {ratio:F1} times an empty program, {seconds:F2} s");

        double Small() => bench.Run(program, smallJob).Seconds;
    }

    private static string PublishEmptyProgram(Workbench bench)
    {
        bench.Write("Program.cs", "return 0;");
        bench.Write("empty.csproj", EmptyProject);
        string[] options = ["--runtime", "linux-x64", "--self-contained", "--output", "empty"];
        bench.Run("dotnet", ["publish", .. options, "--disable-build-servers"]);
        return Path.Combine(bench.Folder, "empty", "empty");
    }
}
