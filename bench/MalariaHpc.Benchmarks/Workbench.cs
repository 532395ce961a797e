using System.Diagnostics;
using System.Globalization;

namespace MalariaHpc.Benchmarks;

/// <summary>A measurement of whole jobs, which prints its figures. Times are compared only within one run.</summary>
internal interface IMeasurement
{
    string Name { get; }

    void Run(Workbench bench);
}

internal readonly record struct Usage(double Seconds, double PeakMegabytes);

/// <summary>A scratch folder, and the real program as run.sh builds it.</summary>
internal sealed class Workbench : IDisposable
{
    public static string Repository { get; } = Find(new(AppContext.BaseDirectory));

    public string Folder { get; } = Directory.CreateTempSubdirectory("malariahpc-bench-").FullName;

    public static string Job(string name) => Path.Combine(Repository, "jobs", name + ".toml");

    public static double Median(IEnumerable<double> values) => MathNet.Numerics.Statistics.Statistics.Median(values);

    public static double Seconds(Action work)
    {
        long start = Stopwatch.GetTimestamp();
        work();
        return Stopwatch.GetElapsedTime(start).TotalSeconds;
    }

    /// <summary>The median of a ÷ b over pairs run back to back, in alternating order, which cancels most of a machine's drift.</summary>
    public static double PairedRatio(int pairs, Func<double> a, Func<double> b) => Median([.. Enumerable.Range(0, pairs).Select(pair =>
    {
        if (pair % 2 == 0) return a() / b();
        double second = b();
        return a() / second;
    })]);

    public string Write(string name, string text)
    {
        File.WriteAllText(Path.Combine(Folder, name), text);
        return Path.Combine(Folder, name);
    }

    /// <summary>Runs malariahpc in the scratch folder, from start to exit.</summary>
    public Usage Malariahpc(params string[] arguments)
    {
        string program = Path.Combine(Repository, "artifacts", "program", "malariahpc.dll");
        return File.Exists(program) ? Run("dotnet", [program, .. arguments]) : throw new FileNotFoundException("Build the program first, with ./run.sh --version");
    }

    /// <summary>Peak memory is read from /proc, and is 0 where there is none.</summary>
    public Usage Run(string program, params string[] arguments)
    {
        long start = Stopwatch.GetTimestamp();
        using Process process = Process.Start(new ProcessStartInfo(program, arguments) { WorkingDirectory = Folder, RedirectStandardOutput = true, RedirectStandardError = true })
            ?? throw new InvalidOperationException($"{program} did not start.");
        Task<string> output = process.StandardOutput.ReadToEndAsync(), error = process.StandardError.ReadToEndAsync();
        double peak = 0;
        while (!process.WaitForExit(20)) peak = Math.Max(peak, PeakMegabytes(process.Id));
        return process.ExitCode == 0 ? new(Stopwatch.GetElapsedTime(start).TotalSeconds, peak) : throw new InvalidOperationException($"{program} failed:\n{output.Result}\n{error.Result}");
    }

    public void Dispose() => Directory.Delete(Folder, recursive: true);

    private static double PeakMegabytes(int process)
    {
        try
        {
            string? line = File.ReadLines($"/proc/{process}/status").FirstOrDefault(line => line.StartsWith("VmHWM:", StringComparison.Ordinal));
            return line is null ? 0 : double.Parse(line["VmHWM:".Length..^"kB".Length], CultureInfo.InvariantCulture) / 1024;
        }
        catch (IOException)
        {
            return 0;
        }
    }

    private static string Find(DirectoryInfo folder) =>
        File.Exists(Path.Combine(folder.FullName, "MalariaHpc.sln")) ? folder.FullName : Find(folder.Parent ?? throw new DirectoryNotFoundException("Run the benchmarks from the checkout."));
}
