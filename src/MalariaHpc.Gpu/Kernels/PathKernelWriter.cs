using System.Reflection.Emit;
using MalariaHpc.Compiler.Programs;
using static MalariaHpc.Gpu.Kernels.KernelIl;

namespace MalariaHpc.Gpu.Kernels;

/// <summary>Writes the body of one of the <see cref="PathKernels"/>: its loops, loads and stores.</summary>
internal sealed class PathKernelWriter
{
    private readonly KernelIl il;
    private readonly StepProgram program;
    private readonly PathLayout layout;
    private readonly LocalBuilder step;
    private readonly StatementWriter statements;

    public PathKernelWriter(KernelIl il, StepProgram program, PathLayout layout)
    {
        this.il = il;
        this.program = program;
        this.layout = layout;
        step = il.Integer(Argument(nameof(PathArguments.FromStep)));
        statements = new(il, layout, step);
    }

    public void WriteEnds() => il.If(Equal(step, 0), then: WriteStart, otherwise: WriteFinish);

    public void WriteSteps()
    {
        Load(layout.BeforeSteps);
        LocalBuilder record = il.Integer(Argument(nameof(PathArguments.FirstRecord)));
        LocalBuilder due = il.Integer(Argument(nameof(PathArguments.DueStep)));
        il.While(Less(record, Argument(nameof(PathArguments.EndRecord))), () =>
        {
            LocalBuilder stop = il.Integer(il.Access(nameof(PathArguments.StopBefore), due));
            il.While(Less(step, stop), WriteStep);
            il.If(Equal(step, due), () => WriteRecord(record));
            il.Set(due, il.Access(nameof(PathArguments.DueAfter), due));
            Increment(record);
        });
        Store(layout.AfterSteps);
    }

    private static Type BitsOf(Slot slot) => slot.Kind.IsWide() ? typeof(ulong) : typeof(uint);

    private void WriteStart()
    {
        foreach (Slot slot in layout.BeforeStart) il.Set(statements[slot], Given(slot));
        statements.Write(program.Start);
        Store(layout.Kept);
    }

    private void WriteStep()
    {
        statements.Write(program.Step);
        Increment(step);
    }

    private void WriteRecord(LocalBuilder record)
    {
        statements.Write(program.Record);
        StoreCells(record, program.Series);
    }

    private void WriteFinish()
    {
        Load(layout.BeforeFinish);
        statements.Write(program.Finish);
        StoreCells(record: 0, program.Finals);
    }

    private void Load(IEnumerable<Slot> slots)
    {
        foreach (Slot slot in slots)
        {
            Action value = layout.RowOf(slot) is { } row ? Kept(slot, row) : Given(slot);
            il.Set(statements[slot], value);
        }
    }

    /// <summary>The value that an earlier launch stored.</summary>
    private Action Kept(Slot slot, int row)
    {
        string load = slot.Kind.IsWide() ? nameof(PathArguments.LoadWide) : nameof(PathArguments.LoadNarrow);
        Action bits = il.Access(load, row, Lane);
        return il.Primitive(nameof(Primitive.Reinterpret), [BitsOf(slot), TypeOf(slot.Kind)], bits);
    }

    /// <summary>The value that the host gives: the path's number, an input or a baseline.</summary>
    private Action Given(Slot slot)
    {
        if (slot == StepProgram.Path) return il.Access(nameof(PathArguments.LoadPath), Lane);

        int input = program.Inputs.ToList().IndexOf(slot);
        if (input >= 0) return il.Access(nameof(PathArguments.LoadInput), input, program.Inputs.Count, Lane);

        int row = program.Baseline.ToList().IndexOf(slot);
        return il.Access(nameof(PathArguments.LoadBaseline), row, Lane);
    }

    private void Store(IEnumerable<Slot> slots)
    {
        foreach (Slot slot in slots)
        {
            string store = slot.Kind.IsWide() ? nameof(PathArguments.StoreWide) : nameof(PathArguments.StoreNarrow);
            LocalBuilder value = statements[slot];
            Action bits = il.Primitive(nameof(Primitive.Reinterpret), [TypeOf(slot.Kind), BitsOf(slot)], value);
            il.Call(store, layout.RowOf(slot).GetValueOrDefault(), Lane, bits);
        }
    }

    private void StoreCells(object record, IReadOnlyList<Slot> columns)
    {
        foreach (var (cell, column) in columns.Index())
            il.Call(nameof(PathArguments.StoreCell), record, columns.Count, cell, Lane, statements[column]);
    }

    private Action Equal(object a, object b) => il.OnIntegers(nameof(Primitive.Equal), a, b);

    private Action Less(object a, object b) => il.OnIntegers(nameof(Primitive.Less), a, b);

    private void Increment(LocalBuilder integer) => il.Set(integer, il.OnIntegers(nameof(Primitive.Add), integer, 1));
}
