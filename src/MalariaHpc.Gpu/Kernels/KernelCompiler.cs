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
    /// <summary>
    /// At this level of optimisation every pointer is known to be global, which OpenCL devices without a generic
    /// address space need.
    /// </summary>
    public static Context NewContext() => Context.Create(builder =>
    {
        builder.Optimize(OptimizationLevel.O2);
        builder.Inlining(InliningMode.Aggressive);
        builder.DebugSymbols(DebugSymbolsMode.Disabled);
        RegisterPrimitives(builder.GetIntrinsicManager());
    });

    /// <summary>Generates PTX without a device, for the compute capability of an A100.</summary>
    public static PTXBackend DetachedPtx(Context context)
    {
        CudaArchitecture architecture = CudaArchitecture.SM_80;
        return new(context, new CudaCapabilityContext(architecture), architecture, CudaInstructionSet.ISA_70, null);
    }

    public static CompiledKernel Compile(Backend backend, MethodInfo kernel)
    {
        CompiledKernel compiled = backend.Compile(EntryPointDescription.FromImplicitlyGroupedKernel(kernel), default);
        if (compiled is not PTXCompiledKernel ptx) return compiled;
        string completed = PtxDialect.Complete(ptx.PTXAssembly);
        return IlgpuInternals.NewPtxKernel(ptx.Context, IlgpuInternals.EntryPoint(ptx), ptx.Info, completed);
    }

    public static string Ptx(PTXBackend backend, MethodInfo kernel) =>
        ((PTXCompiledKernel)Compile(backend, kernel)).PTXAssembly;

    private static void RegisterPrimitives(IntrinsicImplementationManager intrinsics)
    {
        const IntrinsicImplementationMode Mode = IntrinsicImplementationMode.GenerateCode;
        foreach (MethodInfo primitive in typeof(Primitive).GetMethods(BindingFlags.Public | BindingFlags.Static))
        {
            var inPtx = new PTXIntrinsic(typeof(PtxDialect), nameof(PtxDialect.Write), Mode);
            var inOpenCl = new CLIntrinsic(typeof(OpenClDialect), nameof(OpenClDialect.Write), Mode);
            intrinsics.RegisterMethod(primitive, inPtx);
            intrinsics.RegisterMethod(primitive, inOpenCl);
        }
    }
}
