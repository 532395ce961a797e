using System.Reflection;
using System.Reflection.Emit;
using System.Runtime.CompilerServices;
using ILGPU;
using MalariaHpc.Compiler.Programs;
using static MalariaHpc.Gpu.Kernels.KernelIl;

namespace MalariaHpc.Gpu.Kernels;

/// <summary>
/// A step program as two kernels of a thread for each path. The start and the finish have a kernel of their own,
/// so that they do not add to the registers that stepping takes.
/// </summary>
internal sealed class PathKernels
{
    private const string AssemblyName = "MalariaHpc.PathKernels";

    private static readonly ModuleBuilder Module = AssemblyBuilder.DefineDynamicAssembly(new(AssemblyName), AssemblyBuilderAccess.Run).DefineDynamicModule(AssemblyName);
    private static readonly ConditionalWeakTable<StepProgram, PathKernels> Written = [];
    private static readonly Lock Writing = new();
    private static int count;

    private readonly StepProgram program;

    private PathKernels(StepProgram program)
    {
        (this.program, Layout) = (program, new(program));
        Ends = Define(nameof(Ends), WriteEnds);
        Steps = Define(nameof(Steps), WriteSteps);
    }

    public PathLayout Layout { get; }

    /// <summary>Starts the paths if <see cref="PathArguments.FromStep"/> is 0, and otherwise finishes them and stores their finals.</summary>
    public MethodInfo Ends { get; }

    /// <summary>Takes steps, and stores the series at each record on the way.</summary>
    public MethodInfo Steps { get; }

    public static PathKernels Of(StepProgram program)
    {
        lock (Writing) return Written.GetValue(program, _ => new(program));
    }

    private MethodInfo Define(string name, Action<KernelIl, StatementWriter, LocalBuilder> write)
    {
        TypeBuilder type = Module.DefineType($"Kernel{count++}", TypeAttributes.Public | TypeAttributes.Abstract | TypeAttributes.Sealed);
        MethodBuilder method = type.DefineMethod(name, MethodAttributes.Public | MethodAttributes.Static, null, [typeof(Index1D), typeof(PathArguments)]);
        method.DefineParameter(1, default, "lane");
        method.DefineParameter(2, default, "arguments");
        var il = new KernelIl(method.GetILGenerator());
        LocalBuilder step = il.Integer(Argument(nameof(PathArguments.FromStep)));
        write(il, new(il, Layout, step), step);
        il.Return();
        return type.CreateType().GetMethod(name) ?? throw new MissingMethodException(name);
    }

    private void WriteEnds(KernelIl il, StatementWriter writer, LocalBuilder step) => il.If(
        Integers(il, nameof(Primitive.Equal), step, 0),
        then: () =>
        {
            foreach (Slot slot in Layout.BeforeStart) il.Set(writer[slot], Given(il, slot));
            writer.Write(program.Start);
            Store(il, writer, Layout.Kept);
        },
        otherwise: () =>
        {
            Load(il, writer, Layout.BeforeFinish);
            writer.Write(program.Finish);
            StoreCells(il, writer, 0, program.Finals);
        });

    private void WriteSteps(KernelIl il, StatementWriter writer, LocalBuilder step)
    {
        Load(il, writer, Layout.BeforeSteps);
        LocalBuilder record = il.Integer(Argument(nameof(PathArguments.FirstRecord))), due = il.Integer(Argument(nameof(PathArguments.DueStep)));
        il.While(Integers(il, nameof(Primitive.Less), record, Argument(nameof(PathArguments.EndRecord))), () =>
        {
            LocalBuilder stop = il.Integer(il.Access(nameof(PathArguments.StopBefore), due));
            il.While(Integers(il, nameof(Primitive.Less), step, stop), () =>
            {
                writer.Write(program.Step);
                il.Set(step, Integers(il, nameof(Primitive.Add), step, 1));
            });
            il.If(Integers(il, nameof(Primitive.Equal), step, due), () =>
            {
                writer.Write(program.Record);
                StoreCells(il, writer, record, program.Series);
            });
            il.Set(due, il.Access(nameof(PathArguments.DueAfter), due));
            il.Set(record, Integers(il, nameof(Primitive.Add), record, 1));
        });
        Store(il, writer, Layout.AfterSteps);
    }

    private static Action Integers(KernelIl il, string primitive, object a, object b) => il.Primitive(primitive, [typeof(int)], a, b);

    private static Type BitsOf(Slot slot) => slot.Kind.IsWide() ? typeof(ulong) : typeof(uint);

    private static void StoreCells(KernelIl il, StatementWriter writer, object record, IReadOnlyList<Slot> columns)
    {
        foreach (var (cell, column) in columns.Index()) il.Access(nameof(PathArguments.StoreCell), record, columns.Count, cell, Lane, writer[column])();
    }

    private Action Given(KernelIl il, Slot slot) =>
        slot == StepProgram.Path ? il.Access(nameof(PathArguments.LoadPath), Lane)
        : program.Inputs.Contains(slot) ? il.Access(nameof(PathArguments.LoadInput), program.Inputs.ToList().IndexOf(slot), program.Inputs.Count, Lane)
        : il.Access(nameof(PathArguments.LoadBaseline), program.Baseline.ToList().IndexOf(slot), Lane);

    private void Load(KernelIl il, StatementWriter writer, IEnumerable<Slot> slots)
    {
        foreach (Slot slot in slots)
        {
            string load = slot.Kind.IsWide() ? nameof(PathArguments.LoadWide) : nameof(PathArguments.LoadNarrow);
            il.Set(writer[slot], Layout.RowOf(slot) is { } row
                ? il.Primitive(nameof(Primitive.Reinterpret), [BitsOf(slot), TypeOf(slot.Kind)], il.Access(load, row, Lane))
                : Given(il, slot));
        }
    }

    private void Store(KernelIl il, StatementWriter writer, IEnumerable<Slot> slots)
    {
        foreach (Slot slot in slots)
        {
            Action bits = il.Primitive(nameof(Primitive.Reinterpret), [TypeOf(slot.Kind), BitsOf(slot)], writer[slot]);
            il.Access(slot.Kind.IsWide() ? nameof(PathArguments.StoreWide) : nameof(PathArguments.StoreNarrow), Layout.RowOf(slot).GetValueOrDefault(), Lane, bits)();
        }
    }
}
