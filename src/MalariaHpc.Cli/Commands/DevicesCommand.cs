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
        var test = new Option<bool>("--test") { Description = "Check that each device gives exactly the same numbers" };
        var command = new Command("devices", "List the processor and the GPUs") { test };
        command.SetAction(parsed => Run(parsed.GetValue(test)));
        return command;
    }

    /// <summary>Runs the trials on each device in turn, and prints a line for each trial and a verdict for each device.</summary>
    public static int Test(IEnumerable<(string Name, Func<IDevice> Open)> devices, IReadOnlyList<(string Name, Trial Trial)> trials, TextWriter output)
    {
        var failed = new List<string>();
        foreach (var (name, open) in devices)
        {
            output.WriteLine($"\n{Printable.Lines(name)}");
            int passed = 0;
            try
            {
                using IDevice device = open();
                foreach (var (title, trial) in trials)
                {
                    string? difference = trial.DifferenceOn(device);
                    output.WriteLine(difference is null ? $"  same       {title}" : $"  DIFFERENT  {title}: {difference}");
                    passed += difference is null ? 1 : 0;
                }
            }
            catch (DeviceException e)
            {
                output.WriteLine($"  {Printable.Lines(e.Message)}");
            }

            output.WriteLine($"  {(passed == trials.Count ? "PASS" : "FAIL")}: {passed} of {trials.Count} trials give the same bits");
            if (passed < trials.Count) failed.Add(Printable.Lines(name));
        }

        output.WriteLine(failed.Count == 0 ? "\nEvery device tested gives the same numbers." : $"\nDo not use: {string.Join("; ", failed)}. Please report this output.");
        return failed.Count == 0 ? ExitCode.Done : ExitCode.Failed;
    }

    private static int Run(bool test)
    {
        int threads = CpuDevice.AvailableThreads;
        using var processor = new CpuDevice(threads);
        Target[] targets = [.. CudaTarget.Find(), .. OpenClTarget.Find(), new EmulatorTarget(threads)];

        var table = new TextTable(3, "backend", "device", "");
        table.Add("cpu", processor.Name, $"{threads.Counted("thread")}, {(processor.VectorBits >= 128 ? $"{processor.VectorBits}-bit vectors" : "no vectors")}");
        foreach (string backend in (string[])["cuda", "opencl", "emulator"])
        {
            Target[] found = [.. targets.Where(target => target.Backend == backend)];
            if (found.Length == 0) table.Add(backend, "none", Accelerators.WhyNone(backend));
            foreach (Target target in found) table.Add(backend, target.Name, target.Refusal is { } refusal ? $"unusable: {refusal}" : target.Details);
        }

        table.Write(Console.Out, "");
        if (!test) return ExitCode.Done;
        IEnumerable<Target> usable = targets.Where(target => target.Refusal is null);
        return Test(
            [(processor.Name, () => new CpuDevice(1)), .. usable.Select(target => (target.Name, (Func<IDevice>)(() => new GpuDevice(target))))],
            [.. Suite.Trials.Select(trial => (trial.Name, trial.Create()))],
            Console.Out);
    }
}
