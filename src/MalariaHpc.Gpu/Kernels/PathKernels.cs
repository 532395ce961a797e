using System.Reflection;
using System.Reflection.Emit;
using System.Runtime.CompilerServices;
using ILGPU;
using MalariaHpc.Compiler.Programs;

namespace MalariaHpc.Gpu.Kernels;

/// <summary>
/// A step program as two kernels of a thread for each path. The start and the finish have a kernel of their own,
/// so that they do not add to the registers that stepping takes.
/// </summary>
internal sealed class PathKernels
{
    private const string AssemblyName = "MalariaHpc.PathKernels";

    private static readonly ModuleBuilder Module = AssemblyBuilder
        .DefineDynamicAssembly(new(AssemblyName), AssemblyBuilderAccess.Run)
        .DefineDynamicModule(AssemblyName);

    private static readonly ConditionalWeakTable<StepProgram, PathKernels> Written = [];
    private static readonly Lock Writing = new();
    private static int count;

    private PathKernels(StepProgram program)
    {
        Layout = new(program);
        Ends = Define(nameof(Ends), il => new PathKernelWriter(il, program, Layout).WriteEnds());
        Steps = Define(nameof(Steps), il => new PathKernelWriter(il, program, Layout).WriteSteps());
    }

    public PathLayout Layout { get; }

    /// <summary>
    /// Starts the paths if <see cref="PathArguments.FromStep"/> is 0, and otherwise finishes them and stores their
    /// finals.
    /// </summary>
    public MethodInfo Ends { get; }

    /// <summary>Takes steps, and stores the series at each record on the way.</summary>
    public MethodInfo Steps { get; }

    public static PathKernels Of(StepProgram program)
    {
        lock (Writing) return Written.GetValue(program, _ => new(program));
    }

    private static MethodInfo Define(string name, Action<KernelIl> write)
    {
        const TypeAttributes StaticClass = TypeAttributes.Public | TypeAttributes.Abstract | TypeAttributes.Sealed;
        const MethodAttributes StaticMethod = MethodAttributes.Public | MethodAttributes.Static;
        TypeBuilder type = Module.DefineType($"Kernel{count++}", StaticClass);
        MethodBuilder method = type.DefineMethod(name, StaticMethod, null, [typeof(Index1D), typeof(PathArguments)]);
        method.DefineParameter(1, default, "lane");
        method.DefineParameter(2, default, "arguments");

        var il = new KernelIl(method.GetILGenerator());
        write(il);
        il.Return();
        return type.CreateType().GetMethod(name) ?? throw new MissingMethodException(name);
    }
}
