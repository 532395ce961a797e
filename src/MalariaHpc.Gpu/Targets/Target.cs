using System.Reflection;
using ILGPU;
using ILGPU.Backends;
using ILGPU.Runtime;
using MalariaHpc.Gpu.Kernels;

namespace MalariaHpc.Gpu.Targets;

/// <summary>Queues a kernel with so many threads.</summary>
internal delegate void Launcher<T>(AcceleratorStream stream, Index1D threads, T arguments);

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

    public virtual Launcher<T> Load<T>(Accelerator accelerator, MethodInfo kernel) where T : struct
    {
        CompiledKernel compiled = KernelCompiler.Compile(accelerator.GetBackend(), kernel);
        return Load(accelerator, compiled).CreateLauncherDelegate<Launcher<T>>();
    }

    protected static string Size(Device device, string units)
    {
        double gigabytes = device.MemorySize / (double)(1 << 30);
        return $"{device.NumMultiprocessors} {units}, {gigabytes:0.#} GB";
    }

    protected virtual Kernel Load(Accelerator accelerator, CompiledKernel kernel) =>
        accelerator.LoadImplicitlyGroupedKernel(kernel, GroupSize);
}
