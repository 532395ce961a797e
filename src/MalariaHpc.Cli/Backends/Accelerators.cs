using MalariaHpc.Engine.Devices;
using MalariaHpc.Gpu;
using MalariaHpc.Gpu.Conformance;
using MalariaHpc.Gpu.Targets;
using MalariaHpc.Language.Text;

namespace MalariaHpc.Cli.Backends;

/// <summary>Finds and opens what ILGPU can drive. No device gets work before it has passed the quick check of its bits.</summary>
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
        if (targets.Count == 0) throw at.Error($"{WhyNone(backend)}; 'malariahpc devices' lists what there is, and --backend cpu gives the same results");

        var problems = new List<string>();
        IReadOnlyList<IDevice> devices = OpenFit(targets, problems.Add);
        if (devices.Count == 0) throw at.Error(string.Join("; ", problems));
        problems.ForEach(onUnfit);
        return devices;
    }

    /// <summary>Beside CUDA, OpenCL would often add only a slow integrated GPU. NVIDIA GPUs are left to CUDA, so that CUDA_VISIBLE_DEVICES decides.</summary>
    public static IReadOnlyList<(string Backend, IDevice Device)> OpenGpus(Action<string> onUnfit) => OpenFit(CudaTarget.Find(), onUnfit) is [_, ..] cuda
        ? [.. cuda.Select(device => ("cuda", device))]
        : [.. OpenFit(OpenClTarget.Find().Where(target => target.IsGpu && !target.IsNvidia), onUnfit).Select(device => ("opencl", device))];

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
                if ((check ??= Suite.QuickCheck.Create()).DifferenceOn(device) is { } difference)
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

    public static string WhyNone(string backend) =>
        backend == "opencl" ? (Drivers.HasOpenClDriver ? "no OpenCL device was found" : "no OpenCL driver is installed")
        : !Drivers.HasCudaDriver ? "no NVIDIA driver is installed"
        : Environment.GetEnvironmentVariable("CUDA_VISIBLE_DEVICES") is { } visible ? $"no NVIDIA GPU is among CUDA_VISIBLE_DEVICES='{visible}'"
        : "no NVIDIA GPU was found";

    private static IReadOnlyList<Target> GpusIfAny(IReadOnlyList<Target> targets) =>
        targets.Any(target => target.IsGpu) ? [.. targets.Where(target => target.IsGpu)] : targets;
}
