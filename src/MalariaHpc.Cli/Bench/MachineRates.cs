using System.Text.Json;
using MalariaHpc.Cli.Backends;
using MalariaHpc.Engine.Cpu;
using MalariaHpc.Engine.Devices;
using MalariaHpc.Language.Text;
using MalariaHpc.Report.Summaries;
using MalariaHpc.Storage.Folders;

namespace MalariaHpc.Cli.Bench;

/// <summary>The benchmark job's rate on each device of this machine, in each precision.</summary>
internal sealed class MachineRates
{
    private static readonly string[] Precisions = ["double", "single"];

    /// <summary>1, 2, then by fours.</summary>
    private static readonly int[] ThreadCounts = [1, 2, 8, 32, 128, 512];

    private readonly List<Result> results = [];

    public static MachineRates Measure(int mostThreads, double seconds)
    {
        List<(string Backend, IDevice Device)> devices = OpenDevices(mostThreads);
        var duration = TimeSpan.FromSeconds(seconds / devices.Count / Precisions.Length);
        var rates = new MachineRates();
        foreach (var (backend, device) in devices)
        {
            using (device) rates.Add(backend, device, duration);
        }

        return rates;
    }

    public void WriteTable()
    {
        const string Subject = "the benchmark job, with all its statistics, after start-up and without writing results";
        Console.WriteLine($"malariahpc {RunRecord.ProductVersion}: {Subject}.");
        var table = new TextTable(
            3, "back end", "device", "precision", "threads", "million path-steps a second", "against the first");
        foreach (Result result in results)
        {
            string millions = (result.Rate / 1e6).Show(3);
            string ratio = $"{result.Rate / results[0].Rate:F2}";
            table.Add(result.Backend, result.Device, result.Precision, result.Threads.Show(), millions, ratio);
        }

        table.Write(Console.Out, "");
    }

    public void WriteJson()
    {
        var rows = results.Select(result => new
        {
            backend = result.Backend,
            device = result.Device,
            precision = result.Precision,
            threads = result.Threads,
            path_steps_per_second = Math.Round(result.Rate),
        });
        var document = new { version = RunRecord.ProductVersion, processor = CpuDevice.Processor, results = rows };
        Console.WriteLine(JsonSerializer.Serialize(document, JsonSerializerOptions.Default));
    }

    /// <summary>The processor on more and more threads, then with its second widest vectors, then the GPUs.</summary>
    private static List<(string Backend, IDevice Device)> OpenDevices(int mostThreads)
    {
        var devices = new List<(string Backend, IDevice Device)>();
        foreach (int threads in ThreadCounts.Where(count => count < mostThreads).Append(mostThreads))
            devices.Add(("cpu", new CpuDevice(threads)));
        foreach (var width in Instructions.Widths.Skip(1).Take(1)) devices.Add(("cpu", new CpuDevice(1, width)));
        devices.AddRange(BackendChoice.OpenAllGpus());
        return devices;
    }

    private void Add(string backend, IDevice device, TimeSpan duration)
    {
        string threads = device.Workers.Counted("thread");
        foreach (string precision in Precisions)
        {
            Console.Error.WriteLine($"Measuring {device.Name}, {threads}, {precision} precision");
            double rate = RateMeasurement.Measure(device, precision, duration);
            results.Add(new(backend, device.Name, device.Workers, precision, rate));
        }
    }

    private sealed record Result(string Backend, string Device, int Threads, string Precision, double Rate);
}
