using System.Reflection;
using ILGPU;
using ILGPU.Runtime;
using MalariaHpc.Gpu.Targets;

namespace MalariaHpc.Gpu;

/// <summary>A stream, and buffers on both sides of the bus that grow and are used again. Not for two threads.</summary>
internal sealed class Workspace(GpuDevice device, Accelerator accelerator)
{
    private readonly AcceleratorStream stream = accelerator.CreateStream();
    private readonly Dictionary<(Type, string), MemoryBuffer> buffers = [];
    private readonly Dictionary<Type, Array> received = [];

    /// <summary>Looked at before a kernel is compiled.</summary>
    public CancellationToken Cancellation { get; set; }

    public long Bytes => device.Capacity.Bytes;

    /// <summary>
    /// The buffer for this purpose, with undefined content. Earlier views of it lapse. A view is never empty, which
    /// OpenCL would refuse.
    /// </summary>
    public ArrayView<T> Reserve<T>(string purpose, long length) where T : unmanaged
    {
        if (length > int.MaxValue)
        {
            const string Advice = "record less, or use --backend cpu";
            throw new DeviceException($"{device.Name} cannot index the {length} {purpose} of one batch; {Advice}");
        }

        length = Math.Max(1, length);
        var key = (typeof(T), purpose);
        if (!buffers.TryGetValue(key, out MemoryBuffer? buffer) || buffer.Length < length)
        {
            Wait();
            buffers.Remove(key);
            buffer?.Dispose();
            buffer = accelerator.Allocate1D<T>(length);
            buffers[key] = buffer;
        }

        return ((MemoryBuffer1D<T, Stride1D.Dense>)buffer).View.BaseView.SubView(0, length);
    }

    public ArrayView<T> Zeroed<T>(string purpose, long length) where T : unmanaged
    {
        ArrayView<T> view = Reserve<T>(purpose, length);
        view.MemSetToZero(stream);
        return view;
    }

    public unsafe ArrayView<T> Upload<T>(string purpose, ReadOnlySpan<T> values) where T : unmanaged
    {
        ArrayView<T> view = Reserve<T>(purpose, values.Length);
        if (values.IsEmpty) return view;

        // The copy runs after the call returns, so the memory stays pinned until the stream is done.
        fixed (T* first = values) view.CopyFromCPU(stream, ref *first, values.Length);
        return view;
    }

    /// <summary>Waits for the stream. The result is valid until the next download of this type.</summary>
    public unsafe ReadOnlySpan<T> Download<T>(ArrayView<T> view, int length) where T : unmanaged
    {
        if (length == 0) return [];
        if (received.GetValueOrDefault(typeof(T)) is not T[] values || values.Length < length)
        {
            values = GC.AllocateUninitializedArray<T>(length);
            received[typeof(T)] = values;
        }

        fixed (T* first = values) view.SubView(0, length).CopyToCPU(stream, ref *first, length);
        return values.AsSpan(0, length);
    }

    public void Copy<T>(ArrayView<T> from, ArrayView<T> to) where T : unmanaged =>
        from.SubView(0, to.Length).CopyTo(stream, to);

    public void Launch<T>(Action<Index1D, T> kernel, int threads, T arguments) where T : struct =>
        Launch(kernel.Method, threads, arguments);

    public void Launch<T>(MethodInfo kernel, int threads, T arguments) where T : struct
    {
        Launcher<T> launcher = device.LauncherOf<T>(kernel, Cancellation);

        // OpenCL keeps the arguments in the kernel, which the workers share.
        lock (launcher) launcher(stream, threads, arguments);
    }

    public void Wait() => stream.Synchronize();
}
