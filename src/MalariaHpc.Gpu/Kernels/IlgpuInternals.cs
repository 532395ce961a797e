using System.Runtime.CompilerServices;
using ILGPU;
using ILGPU.Backends;
using ILGPU.Backends.EntryPoints;
using ILGPU.Backends.PTX;
using ILGPU.Runtime.OpenCL;

namespace MalariaHpc.Gpu.Kernels;

/// <summary>
/// All that is used of ILGPU 1.5.3 beyond its public face, which has no way to amend generated code or to give an
/// OpenCL compiler an option.
/// </summary>
internal static class IlgpuInternals
{
    [UnsafeAccessor(UnsafeAccessorKind.Method, Name = "get_EntryPoint")]
    public static extern EntryPoint EntryPoint(CompiledKernel kernel);

    [UnsafeAccessor(UnsafeAccessorKind.Constructor)]
    public static extern PTXCompiledKernel NewPtxKernel(
        Context context, EntryPoint entryPoint, CompiledKernel.KernelInfo? info, string ptx);

    [UnsafeAccessor(UnsafeAccessorKind.Field, Name = "programPtr")]
    public static extern ref nint ProgramHandle(CLKernel kernel);

    [UnsafeAccessor(UnsafeAccessorKind.Field, Name = "kernelPtr")]
    public static extern ref nint KernelHandle(CLKernel kernel);

    [UnsafeAccessor(UnsafeAccessorKind.Method, Name = "set_GenericAddressSpace")]
    public static extern void SetGenericAddressSpace(CLCapabilityContext capabilities, bool value);
}
