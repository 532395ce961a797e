using MalariaHpc.Cpu;
using MalariaHpc.Devices;
using MalariaHpc.Ensembles;
using MalariaHpc.Input;
using Serilog;

namespace MalariaHpc.Cli.Backends;

internal static class BackendChoice
{
    public static IReadOnlyList<IDevice> Open(string backend, Plan plan, int threads, ILogger log)
    {
        if (backend is not ("auto" or "cpu")) throw new Location($"--backend {backend}").Error("this back end is not available in this version");
        log.Debug("Using the processor for {PathSteps} path-steps", plan.Experiment.PathSteps);
        return [new CpuDevice(threads)];
    }
}
