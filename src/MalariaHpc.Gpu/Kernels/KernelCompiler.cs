using System.Reflection;
using ILGPU;
using ILGPU.Backends;
using ILGPU.Backends.EntryPoints;
using ILGPU.Backends.OpenCL;
using ILGPU.Backends.PTX;
using ILGPU.IR;
using ILGPU.IR.Intrinsics;
using ILGPU.Runtime.Cuda;

namespace MalariaHpc.Gpu.Kernels;

/// <summary>ILGPU, set up for kernels that must give the processor's bits.</summary>
internal static class KernelCompiler
{
    /// <summary>At this level of optimisation every pointer is known to be global, which OpenCL devices without a generic address space need.</summary>
    public static Context NewContext() => Context.Create(builder =>
    {
        builder.Optimize(OptimizationLevel.O2).Inlining(InliningMode.Aggressive).DebugSymbols(DebugSymbolsMode.Disabled);
        IntrinsicImplementationManager intrinsics = builder.GetIntrinsicManager();
        foreach (MethodInfo primitive in typeof(Primitive).GetMethods(BindingFlags.Public | BindingFlags.Static))
        {
            intrinsics.RegisterMethod(primitive, new PTXIntrinsic(typeof(PtxDialect), nameof(PtxDialect.Write), IntrinsicImplementationMode.GenerateCode));
            intrinsics.RegisterMethod(primitive, new CLIntrinsic(typeof(OpenClDialect), nameof(OpenClDialect.Write), IntrinsicImplementationMode.GenerateCode));
        }
    });

    /// <summary>Generates PTX without a device, for the compute capability of an A100.</summary>
    public static PTXBackend DetachedPtx(Context context) =>
        new(context, new CudaCapabilityContext(CudaArchitecture.SM_80), CudaArchitecture.SM_80, CudaInstructionSet.ISA_70, null);

    public static CompiledKernel Compile(Backend backend, MethodInfo kernel)
    {
        CompiledKernel compiled = backend.Compile(EntryPointDescription.FromImplicitlyGroupedKernel(kernel), default);
        return compiled is PTXCompiledKernel ptx
            ? IlgpuInternals.NewPtxKernel(ptx.Context, IlgpuInternals.EntryPoint(ptx), ptx.Info, PtxDialect.Complete(ptx.PTXAssembly))
            : compiled;
    }

    public static string Ptx(PTXBackend backend, MethodInfo kernel) => ((PTXCompiledKernel)Compile(backend, kernel)).PTXAssembly;
}
