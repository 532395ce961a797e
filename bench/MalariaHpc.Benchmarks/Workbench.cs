using System.Diagnostics;
using System.Globalization;

namespace MalariaHpc.Benchmarks;

internal readonly record struct Usage(double Seconds, double PeakMegabytes);

/// <summary>A scratch folder, and the real program as run.sh builds it.</summary>
internal sealed class Workbench : IDisposable
{
    public static string Repository { get; } = FindRepository();

    /// <summary>MALARIAHPC_BENCH_SCALE=0.1 makes a trial run of a tenth of the size.</summary>
    public static double Scale { get; } = ReadScale();

    public string Folder { get; } = Directory.CreateTempSubdirectory("malariahpc-bench-").FullName;

    public static string Job(string name) => Path.Combine(Repository, "jobs", name + ".toml");

    public static double Median(IEnumerable<double> values) => MathNet.Numerics.Statistics.Statistics.Median(values);

    public static double Seconds(Action work)
    {
        long start = Stopwatch.GetTimestamp();
        work();
        return Stopwatch.GetElapsedTime(start).TotalSeconds;
    }

    /// <summary>The median of so many measurements.</summary>
    public static double Median(int times, Func<double> measure) =>
        Median([.. Enumerable.Range(0, times).Select(_ => measure())]);

    /// <summary>
    /// The median of a ÷ b over pairs run back to back, in alternating order, which cancels most of a machine's drift.
    /// </summary>
    public static double PairedRatio(int pairs, Func<double> a, Func<double> b)
    {
        return Median([.. Enumerable.Range(0, pairs).Select(Ratio)]);

        double Ratio(int pair)
        {
            if (pair % 2 == 0) return a() / b();
            double denominator = b();
            return a() / denominator;
        }
    }

    /// <summary>The arguments that change so many keys of a job.</summary>
    public static string[] Set(params string[] changes) =>
        [.. changes.SelectMany(change => (string[])["--set", change])];

    public string Write(string name, string text)
    {
        string path = Path.Combine(Folder, name);
        File.WriteAllText(path, text);
        return path;
    }

    /// <summary>Runs malariahpc in the scratch folder, from start to exit.</summary>
    public Usage Malariahpc(params string[] arguments)
    {
        string program = Path.Combine(Repository, "artifacts", "program", "malariahpc.dll");
        if (!File.Exists(program)) throw new FileNotFoundException("Build the program first, with ./run.sh --version");
        return Run("dotnet", [program, .. arguments]);
    }

    /// <summary>Peak memory is read from /proc, and is 0 where there is none.</summary>
    public Usage Run(string program, params string[] arguments)
    {
        var info = new ProcessStartInfo(program, arguments)
        {
            WorkingDirectory = Folder,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        long start = Stopwatch.GetTimestamp();
        using Process process = Process.Start(info) ?? throw new InvalidOperationException($"{program} did not start.");
        Task<string> output = process.StandardOutput.ReadToEndAsync();
        Task<string> error = process.StandardError.ReadToEndAsync();
        double peak = 0;
        while (!process.WaitForExit(20)) peak = Math.Max(peak, PeakMegabytes(process.Id));

        if (process.ExitCode == 0) return new(Stopwatch.GetElapsedTime(start).TotalSeconds, peak);
        throw new InvalidOperationException($"{program} failed:\n{output.Result}\n{error.Result}");
    }

    public void Dispose() => Directory.Delete(Folder, recursive: true);

    private static double PeakMegabytes(int process)
    {
        try
        {
            const string Key = "VmHWM:";
            IEnumerable<string> status = File.ReadLines($"/proc/{process}/status");
            string? line = status.FirstOrDefault(line => line.StartsWith(Key, StringComparison.Ordinal));
            if (line is null) return 0;
            double kilobytes = double.Parse(line[Key.Length..^"kB".Length], CultureInfo.InvariantCulture);
            return kilobytes / 1024;
        }
        catch (IOException)
        {
            return 0;
        }
    }

    private static double ReadScale()
    {
        string? text = Environment.GetEnvironmentVariable("MALARIAHPC_BENCH_SCALE");
        return double.TryParse(text, CultureInfo.InvariantCulture, out double scale) ? scale : 1;
    }

    private static string FindRepository()
    {
        for (DirectoryInfo? folder = new(AppContext.BaseDirectory); folder is not null; folder = folder.Parent)
        {
            if (File.Exists(Path.Combine(folder.FullName, "MalariaHpc.sln"))) return folder.FullName;
        }

        throw new DirectoryNotFoundException("Run the benchmarks from the checkout.");
    }
}
