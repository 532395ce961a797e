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
    private PTXBackend backend;

    public override string Name => "the PTX interpreter";

    public List<(string Kernel, string Ptx)> Loaded { get; } = [];

    public override Launcher<T> Load<T>(Accelerator accelerator, MethodInfo kernel)
    {
        string ptx = KernelCompiler.Ptx(backend ??= KernelCompiler.DetachedPtx(accelerator.Context), kernel);
        Loaded.Add((kernel.Name, ptx));
        var interpreted = new PtxKernel(amend?.Invoke(ptx) ?? ptx);
        return (_, threads, arguments) => interpreted.Launch(threads, 32, BitConverter.GetBytes(threads.X), [.. BytesOf(arguments)]);
    }

    /// <summary>Fields in order, each at a multiple of its size. A view is an address and a length.</summary>
    private static List<byte> BytesOf(object value, List<byte> bytes = null)
    {
        bytes ??= [];
        byte[] own = value switch { int number => BitConverter.GetBytes(number), long number => BitConverter.GetBytes(number), _ => [] };
        while (bytes.Count % (own.Length > 0 ? own.Length : 8) != 0) bytes.Add(0);
        bytes.AddRange(own);
        object[] fields = value is IContiguousArrayView view ? [view.Buffer.NativePtr + view.IndexInBytes, view.Length]
            : own.Length > 0 ? []
            : [.. value.GetType().GetFields().Select(field => field.GetValue(value))];
        foreach (object field in fields) BytesOf(field, bytes);
        while (own.Length == 0 && bytes.Count % 8 != 0) bytes.Add(0);
        return bytes;
    }
}
