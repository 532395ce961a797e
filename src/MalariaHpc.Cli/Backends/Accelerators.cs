using MalariaHpc.Engine.Devices;
using MalariaHpc.Gpu;
using MalariaHpc.Gpu.Conformance;
using MalariaHpc.Gpu.Targets;
using MalariaHpc.Language.Text;

namespace MalariaHpc.Cli.Backends;

/// <summary>Finds and opens what ILGPU can drive. No device gets work before a quick check of its bits.</summary>
internal static class Accelerators
{
    /// <summary>The fit devices of a back end that the user asked for. With none, the run is refused.</summary>
    public static IReadOnlyList<IDevice> Open(string backend, int threads, Action<string> onUnfit)
    {
        IReadOnlyList<Target> targets = backend switch
        {
            "cuda" => CudaTarget.Find(),
            "opencl" => GpusIfAny(OpenClTarget.Find()),
            _ => [new EmulatorTarget(threads)],
        };
        var at = new Location($"--backend {backend}");
        const string Advice = "'malariahpc devices' lists what there is, and --backend cpu gives the same results";
        if (targets.Count == 0) throw at.Error($"{WhyNone(backend)}; {Advice}");

        var problems = new List<string>();
        IReadOnlyList<IDevice> devices = OpenFit(targets, problems.Add);
        if (devices.Count == 0) throw at.Error(string.Join("; ", problems));
        problems.ForEach(onUnfit);
        return devices;
    }

    public static IReadOnlyList<(string Backend, IDevice Device)> OpenGpus(Action<string> onUnfit)
    {
        // Beside CUDA, OpenCL would often add only a slow integrated GPU.
        IReadOnlyList<IDevice> cuda = OpenFit(CudaTarget.Find(), onUnfit);
        if (cuda.Count > 0) return [.. cuda.Select(device => ("cuda", device))];

        // NVIDIA GPUs are left to CUDA, so that CUDA_VISIBLE_DEVICES decides.
        IEnumerable<Target> others = OpenClTarget.Find().Where(target => target.IsGpu && !target.IsNvidia);
        return [.. OpenFit(others, onUnfit).Select(device => ("opencl", device))];
    }

    public static IReadOnlyList<IDevice> OpenFit(IEnumerable<Target> targets, Action<string> onUnfit)
    {
        var fit = new List<IDevice>();
        Trial? check = null;
        foreach (Target target in targets)
        {
            GpuDevice? device = null;
            try
            {
                device = new(target);
                check ??= ConformanceSuite.QuickCheck.Create();
                if (check.DifferenceOn(device) is { } difference)
                    throw new DeviceException($"{target.Name} does not give the processor's bits: {difference}");
                fit.Add(device);
            }
            catch (DeviceException e)
            {
                device?.Dispose();
                onUnfit(e.Message);
            }
        }

        return fit;
    }

    public static string WhyNone(string backend)
    {
        if (backend == "opencl")
            return Drivers.HasOpenClDriver ? "no OpenCL device was found" : "no OpenCL driver is installed";
        if (!Drivers.HasCudaDriver) return "no NVIDIA driver is installed";
        string? visible = Environment.GetEnvironmentVariable("CUDA_VISIBLE_DEVICES");
        return visible is null ? "no NVIDIA GPU was found" : $"no NVIDIA GPU is among CUDA_VISIBLE_DEVICES='{visible}'";
    }

    private static IReadOnlyList<Target> GpusIfAny(IReadOnlyList<Target> targets) =>
        targets.Any(target => target.IsGpu) ? [.. targets.Where(target => target.IsGpu)] : targets;
}
