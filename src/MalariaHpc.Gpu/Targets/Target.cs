using System.Reflection;
using ILGPU;
using ILGPU.Backends;
using ILGPU.Runtime;
using MalariaHpc.Engine.Statistics;
using MalariaHpc.Gpu.Kernels;

namespace MalariaHpc.Gpu.Targets;

/// <summary>Queues a kernel with so many threads.</summary>
internal delegate void Launcher<T>(AcceleratorStream stream, Index1D threads, T arguments);

/// <param name="Paths">How many paths keep the device busy.</param>
/// <param name="Bytes">The memory that one worker may fill, and no less than a single buffer may take.</param>
internal readonly record struct Capacity(int Paths, long Bytes)
{
    /// <summary>For a processor in a GPU's place: little enough that each launch is short.</summary>
    public static Capacity OfProcessor { get; } = new(4 * Tally.BlockPaths, 16 << 20);

    /// <summary>
    /// A multiprocessor holds up to 2,048 threads. A worker takes an eighth of the memory, which leaves room for the other worker,
    /// for histograms and for a display, and at most 1 GB, which bounds the length of a reduction.
    /// </summary>
    public static Capacity OfGpu(int multiprocessors, long memory) => new(Math.Min(multiprocessors * 2048, 1 << 20), Math.Min(memory / 8, 1 << 30));
}

/// <summary>A device that ILGPU can reach, before it is opened, and all that differs between kinds of device.</summary>
internal abstract class Target
{
    /// <summary>The word for <c>--backend</c>.</summary>
    public abstract string Backend { get; }

    public abstract string Name { get; }

    /// <summary>For people: its size.</summary>
    public abstract string Details { get; }

    public virtual bool IsGpu => true;

    /// <summary>Why it cannot run step programs, or null if it can.</summary>
    public virtual string? Refusal => null;

    protected abstract int GroupSize { get; }

    public abstract Accelerator Open(Context context);

    public abstract Capacity CapacityOf(Accelerator accelerator);

    public virtual Launcher<T> Load<T>(Accelerator accelerator, MethodInfo kernel) where T : struct =>
        Load(accelerator, KernelCompiler.Compile(accelerator.GetBackend(), kernel)).CreateLauncherDelegate<Launcher<T>>();

    protected static string Size(Device device, string units) => $"{device.NumMultiprocessors} {units}, {device.MemorySize / (double)(1 << 30):0.#} GB";

    protected virtual Kernel Load(Accelerator accelerator, CompiledKernel kernel) => accelerator.LoadImplicitlyGroupedKernel(kernel, GroupSize);
}
