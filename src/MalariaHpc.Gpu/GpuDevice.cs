using System.Collections.Concurrent;
using System.Reflection;
using ILGPU;
using ILGPU.Runtime;
using MalariaHpc.Compiler.Programs;
using MalariaHpc.Engine.Devices;
using MalariaHpc.Engine.Statistics;
using MalariaHpc.Gpu.Kernels;
using MalariaHpc.Gpu.Targets;
using IDevice = MalariaHpc.Engine.Devices.IDevice;

namespace MalariaHpc.Gpu;

/// <summary>An open accelerator, with its kernels and its memory.</summary>
internal sealed class GpuDevice : IDevice
{
    private readonly Target target;
    private readonly Context context;
    private readonly Accelerator accelerator;
    private readonly ConcurrentDictionary<MethodInfo, Delegate> launchers = [];
    private readonly Lock compiling = new();
    private readonly ConcurrentStack<Workspace> idle = [];

    /// <param name="target">What to open.</param>
    /// <param name="capacity">By default, what suits the device.</param>
    /// <exception cref="DeviceException">The device cannot be used.</exception>
    public GpuDevice(Target target, Capacity? capacity = null)
    {
        this.target = target;
        if (target.Refusal is { } refusal) throw new DeviceException($"{Name} cannot be used: {refusal}");
        context = KernelCompiler.NewContext();
        try
        {
            accelerator = target.Open(context);
            Capacity = capacity ?? target.CapacityOf(accelerator);
        }
        catch (Exception e) when (e is AcceleratorException or NotSupportedException)
        {
            Dispose();
            throw new DeviceException($"{Name} cannot be opened: {e.Message}", e);
        }
    }

    public string Name => target.Name;

    /// <summary>Each has a stream, so one's kernels run while the other transfers and digests its summaries.</summary>
    public int Workers => 2;

    public Capacity Capacity { get; }

    /// <summary>The paths' slots, with one record or the finals, take at most half of a worker's memory.</summary>
    public int BatchPaths(ProgramSet programs)
    {
        long bytesPerPath = programs.Programs.Max(BytesPerPath);
        long paths = Math.Min(Capacity.Paths, Capacity.Bytes / 2 / bytesPerPath);
        int blocks = (int)Math.Max(1, paths / Tally.BlockPaths);
        return blocks * Tally.BlockPaths;
    }

    public IPathRunner Open(ProgramSet programs, int runnerThreads = 1) => new GpuRunner(this, programs);

    /// <summary>Lends a stream and its buffers for a while. Runners own no memory, so any number may be open.</summary>
    public void Use(Action<Workspace> work)
    {
        Workspace? space = null;
        try
        {
            if (!idle.TryPop(out space)) space = new Workspace(this, accelerator);
            work(space);
        }
        catch (AcceleratorException e)
        {
            const string Advice = "If it lacks memory, record less; --backend cpu gives the same results.";
            throw new DeviceException($"{Name} failed: {e.Message}. {Advice}", e);
        }
        finally
        {
            if (space is not null) idle.Push(space);
        }
    }

    /// <summary>Compiles the kernel the first time.</summary>
    public Launcher<T> LauncherOf<T>(MethodInfo kernel, CancellationToken cancellation) where T : struct
    {
        if (launchers.TryGetValue(kernel, out Delegate? known)) return (Launcher<T>)known;
        lock (compiling)
        {
            cancellation.ThrowIfCancellationRequested();
            return (Launcher<T>)launchers.GetOrAdd(kernel, method => target.Load<T>(accelerator, method));
        }
    }

    /// <summary>The accelerator takes its streams, buffers and kernels with it.</summary>
    public void Dispose()
    {
        try
        {
            accelerator?.Dispose();
        }
        catch (AcceleratorException)
        {
            // A device that has failed also fails to close, and the first error is the one to report.
        }

        context.Dispose();
    }

    private static long BytesPerPath(StepProgram program)
    {
        const int CellBytes = 3 * sizeof(double);
        long cells = 1L + program.Baseline.Count + Math.Max(program.Series.Count, program.Finals.Count);
        return PathKernels.Of(program).Layout.BytesPerPath + (CellBytes * cells);
    }
}
