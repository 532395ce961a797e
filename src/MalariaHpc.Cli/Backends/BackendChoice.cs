using MalariaHpc.Engine.Cpu;
using MalariaHpc.Engine.Devices;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Gpu.Targets;
using MalariaHpc.Language.Text;
using Serilog;

namespace MalariaHpc.Cli.Backends;

/// <summary>
/// Opens the devices that <c>--backend</c> stands for.
/// Nothing here loads ILGPU until a GPU is asked for or a driver has shown one.
/// </summary>
internal static class BackendChoice
{
    /// <summary>Path-steps times flows for one thread in a second. It only has to tell seconds from minutes.</summary>
    private const double WorkPerSecond = 4e9;

    /// <summary>What is allowed for starting a driver and checking the device.</summary>
    private const double StartSeconds = 4;

    /// <summary>What is allowed for compiling a policy with its accuracy study.</summary>
    private const double SecondsPerPolicy = 2;

    /// <summary>With fewer paths at once, most of a GPU is idle.</summary>
    private const int FewestLanes = 16_384;

    /// <param name="backend">A word that <c>--backend</c> accepts.</param>
    /// <param name="plan">The work.</param>
    /// <param name="threads">For the processor.</param>
    /// <param name="log">Takes the choice and its reason.</param>
    /// <param name="shards">Among how many processes the work is divided.</param>
    public static IReadOnlyList<IDevice> Open(string backend, Plan plan, int threads, ILogger log, int shards = 1)
    {
        if (backend == "cpu") return [new CpuDevice(threads)];
        if (backend != "auto") return Accelerators.Open(backend, threads, PassOver);
        if (ReasonForProcessor(plan, threads, shards) is not { } reason)
        {
            if (OpenAllGpus(PassOver) is [_, ..] gpus)
            {
                const string Choice = "Choosing {Gpus:l}, as the job is large enough to repay the start-up";
                log.Information(Choice, gpus.Count.Counted("GPU"));
                return [.. gpus.Select(gpu => gpu.Device)];
            }

            reason = "there is no usable GPU";
        }

        log.Debug("Choosing the processor, as {Reason:l}", reason);
        return [new CpuDevice(threads)];

        void PassOver(string problem) => log.Warning("Passing over a device: {Problem:l}", problem);
    }

    /// <summary>Every real GPU that passes the quick check of its bits. The caller disposes of them.</summary>
    /// <param name="onUnfit">Is told why a GPU was passed over; by default, standard error is.</param>
    public static IReadOnlyList<(string Backend, IDevice Device)> OpenAllGpus(Action<string>? onUnfit = null) =>
        Drivers.SeeGpu() ? Accelerators.OpenGpus(onUnfit ?? Console.Error.WriteLine) : [];

    /// <summary>Why no GPU would repay its start-up, or null if one may.</summary>
    public static string? ReasonForProcessor(Plan plan, int threads, int shards)
    {
        Experiment experiment = plan.Experiment;
        double work = experiment.PathSteps / shards * experiment.Model.Flows.Count;
        double processorSeconds = work / (threads * WorkPerSecond);
        double gpuStartSeconds = StartSeconds + (SecondsPerPolicy * experiment.Policies.Count);
        if (processorSeconds < 2 * gpuStartSeconds) return "the job is too small to repay the start-up of a GPU";

        long lanes = experiment.Paths;
        if (experiment.IsExact) lanes *= Math.Min(experiment.Sweep.Points, plan.PointsPerBatch(1 << 18));
        return lanes < FewestLanes ? "the job has too few paths at once to fill a GPU" : null;
    }
}
