using System.CommandLine;
using MalariaHpc.Cli.Backends;
using MalariaHpc.Engine.Cpu;
using MalariaHpc.Engine.Devices;
using MalariaHpc.Gpu;
using MalariaHpc.Gpu.Conformance;
using MalariaHpc.Gpu.Targets;
using MalariaHpc.Language.Text;
using MalariaHpc.Report.Summaries;

namespace MalariaHpc.Cli.Commands;

internal static class DevicesCommand
{
    public static Command Create()
    {
        var test = new Option<bool>("--test")
        {
            Description = "Check that each device gives exactly the same numbers",
        };
        var command = new Command("devices", "List the processor and the GPUs") { test };
        command.SetAction(parsed => Run(parsed.GetValue(test)));
        return command;
    }

    /// <summary>Runs the trials on each device, with a line for each trial and a verdict for each device.</summary>
    public static int Test(
        IEnumerable<(string Name, Func<IDevice> Open)> devices,
        IReadOnlyList<(string Name, Trial Trial)> trials,
        TextWriter output)
    {
        var failed = new List<string>();
        foreach (var (name, open) in devices)
        {
            output.WriteLine($"\n{Printable.Lines(name)}");
            int passed = CountPassed(open, trials, output);
            string verdict = passed == trials.Count ? "PASS" : "FAIL";
            output.WriteLine($"  {verdict}: {passed} of {trials.Count} trials give the same bits");
            if (passed < trials.Count) failed.Add(Printable.Lines(name));
        }

        if (failed.Count > 0)
        {
            output.WriteLine($"\nDo not use: {string.Join("; ", failed)}. Please report this output.");
            return ExitCode.Failed;
        }

        output.WriteLine("\nEvery device tested gives the same numbers.");
        return ExitCode.Done;
    }

    private static int Run(bool test)
    {
        int threads = CpuDevice.AvailableThreads;
        using var processor = new CpuDevice(threads);
        Target[] targets = [.. CudaTarget.Find(), .. OpenClTarget.Find(), new EmulatorTarget(threads)];
        WriteList(processor, threads, targets);
        return test ? TestUsable(processor.Name, targets) : ExitCode.Done;
    }

    private static void WriteList(CpuDevice processor, int threads, Target[] targets)
    {
        var table = new TextTable(3, "backend", "device", "");
        string vectors = processor.VectorBits >= 128 ? $"{processor.VectorBits}-bit vectors" : "no vectors";
        table.Add("cpu", processor.Name, $"{threads.Counted("thread")}, {vectors}");
        foreach (string backend in (string[])["cuda", "opencl", "emulator"])
        {
            Target[] found = [.. targets.Where(target => target.Backend == backend)];
            if (found.Length == 0) table.Add(backend, "none", Accelerators.WhyNone(backend));
            foreach (Target target in found)
            {
                string details = target.Refusal is { } refusal ? $"unusable: {refusal}" : target.Details;
                table.Add(backend, target.Name, details);
            }
        }

        table.Write(Console.Out, "");
    }

    private static int TestUsable(string processorName, Target[] targets)
    {
        List<(string Name, Func<IDevice> Open)> devices = [(processorName, () => new CpuDevice(1))];
        foreach (Target target in targets.Where(target => target.Refusal is null))
            devices.Add((target.Name, () => new GpuDevice(target)));
        return Test(devices, [.. ConformanceSuite.Trials.Select(trial => (trial.Name, trial.Create()))], Console.Out);
    }

    private static int CountPassed(
        Func<IDevice> open, IReadOnlyList<(string Name, Trial Trial)> trials, TextWriter output)
    {
        int passed = 0;
        try
        {
            using IDevice device = open();
            foreach (var (title, trial) in trials)
            {
                string? difference = trial.DifferenceOn(device);
                output.WriteLine(difference is null ? $"  same       {title}" : $"  DIFFERENT  {title}: {difference}");
                if (difference is null) passed++;
            }
        }
        catch (DeviceException e)
        {
            output.WriteLine($"  {Printable.Lines(e.Message)}");
        }

        return passed;
    }
}
