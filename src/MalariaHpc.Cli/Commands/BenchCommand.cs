using System.CommandLine;
using System.Text.Json;
using MalariaHpc.Cli.Backends;
using MalariaHpc.Cli.Bench;
using MalariaHpc.Engine.Cpu;
using MalariaHpc.Engine.Devices;
using MalariaHpc.Language.Text;
using MalariaHpc.Report.Summaries;
using MalariaHpc.Storage.Folders;

namespace MalariaHpc.Cli.Commands;

internal static class BenchCommand
{
    private static readonly Option<double> Seconds = new("--seconds") { HelpName = "S", Description = "About how long to measure in all", DefaultValueFactory = _ => 50 };

    public static Command Create()
    {
        var command = new Command("bench", "Measure this machine: back ends, precisions and thread counts") { Seconds, JobOptions.Threads, JobOptions.Json };
        command.SetAction(Measure);
        return command;
    }

    private static int Measure(ParseResult parsed)
    {
        double seconds = parsed.GetValue(Seconds) is > 0 and <= 86_400 and var given ? given : throw new Location("--seconds").Error("expected a number above zero, and at most a day");
        int threads = JobOptions.ThreadsOf(parsed);
        List<(string Backend, IDevice Device)> devices =
        [
            .. ThreadCounts(threads).Select(count => ("cpu", (IDevice)new CpuDevice(count))),
            .. Instructions.Widths.Skip(1).Take(1).Select(width => ("cpu", (IDevice)new CpuDevice(1, width))),
            .. BackendChoice.OpenAllGpus(),
        ];

        string[] precisions = ["double", "single"];
        var results = new List<Result>();
        foreach (var (backend, device) in devices)
        {
            using (device)
            {
                foreach (string precision in precisions)
                {
                    Console.Error.WriteLine($"Measuring {device.Name}, {device.Workers.Counted("thread")}, {precision} precision");
                    results.Add(new(backend, device.Name, device.Workers, precision, RateMeter.Measure(device, precision, TimeSpan.FromSeconds(seconds / devices.Count / precisions.Length))));
                }
            }
        }

        if (parsed.GetValue(JobOptions.Json)) WriteJson(results);
        else WriteTable(results);
        return ExitCode.Done;
    }

    /// <summary>1, 2, then by fours, and all.</summary>
    private static IEnumerable<int> ThreadCounts(int most) => ((int[])[1, 2, 8, 32, 128, 512]).Where(count => count < most).Append(most);

    private static void WriteTable(List<Result> results)
    {
        Console.WriteLine($"malariahpc {RunRecord.ProductVersion}: the benchmark job, with all its statistics, after start-up and without writing results.");
        var table = new TextTable(3, "back end", "device", "precision", "threads", "million path-steps a second", "against the first");
        foreach (Result result in results)
            table.Add(result.Backend, result.Device, result.Precision, result.Threads.Show(), (result.Rate / 1e6).Show(3), $"{result.Rate / results[0].Rate:F2}");
        table.Write(Console.Out, "");
    }

    private static void WriteJson(List<Result> results) => Console.WriteLine(JsonSerializer.Serialize(
        new
        {
            version = RunRecord.ProductVersion,
            processor = CpuDevice.Processor,
            results = results.Select(result => new
            {
                backend = result.Backend,
                device = result.Device,
                precision = result.Precision,
                threads = result.Threads,
                path_steps_per_second = Math.Round(result.Rate),
            }),
        },
        JsonSerializerOptions.Default));

    private sealed record Result(string Backend, string Device, int Threads, string Precision, double Rate);
}
