using System.Reflection;
using ILGPU;
using ILGPU.Backends.PTX;
using ILGPU.Runtime;
using MalariaHpc.Gpu.Kernels;
using MalariaHpc.Gpu.Targets;

namespace MalariaHpc.Tests.Gpu;

/// <summary>A device that interprets the PTX which a GPU would get, in the emulator's memory.</summary>
/// <param name="amend">Changes the PTX, to stand for a faulty device.</param>
internal sealed class PtxTarget(Func<string, string> amend = null) : EmulatorTarget(1)
{
    private const int WarpThreads = 32;

    private PTXBackend backend;

    public override string Name => "the PTX interpreter";

    public List<(string Kernel, string Ptx)> Loaded { get; } = [];

    public override Launcher<T> Load<T>(Accelerator accelerator, MethodInfo kernel)
    {
        backend ??= KernelCompiler.DetachedPtx(accelerator.Context);
        string ptx = KernelCompiler.Ptx(backend, kernel);
        Loaded.Add((kernel.Name, ptx));
        var interpreted = new PtxKernel(amend?.Invoke(ptx) ?? ptx);
        return (_, threads, arguments) =>
        {
            List<byte> bytes = [];
            Append(bytes, arguments);
            interpreted.Launch(threads, WarpThreads, BitConverter.GetBytes(threads.X), [.. bytes]);
        };
    }

    /// <summary>Fields in order, each at a multiple of its size. A view is an address and a length.</summary>
    private static void Append(List<byte> bytes, object value)
    {
        switch (value)
        {
            case int number:
                Align(bytes, sizeof(int));
                bytes.AddRange(BitConverter.GetBytes(number));
                break;
            case long number:
                Align(bytes, sizeof(long));
                bytes.AddRange(BitConverter.GetBytes(number));
                break;
            default:
                Align(bytes, sizeof(long));
                foreach (object field in FieldsOf(value)) Append(bytes, field);
                Align(bytes, sizeof(long));
                break;
        }
    }

    private static object[] FieldsOf(object value)
    {
        if (value is IContiguousArrayView view) return [view.Buffer.NativePtr + view.IndexInBytes, view.Length];
        return [.. value.GetType().GetFields().Select(field => field.GetValue(value))];
    }

    private static void Align(List<byte> bytes, int multiple)
    {
        while (bytes.Count % multiple != 0) bytes.Add(0);
    }
}
