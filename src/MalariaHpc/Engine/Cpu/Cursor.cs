using System.Numerics;
using System.Reflection.Emit;
using MalariaHpc.Compiler.Programs;
using static System.Reflection.Emit.OpCodes;

namespace MalariaHpc.Engine.Cpu;

/// <summary>The addresses of one group of lanes within an iteration of a generated loop.</summary>
internal sealed class Cursor
{
    private readonly ILGenerator il;
    private readonly Pass pass;
    private readonly LocalBuilder state;
    private readonly LocalBuilder? scratch;

    /// <summary>
    /// Emits the code that finds the group so many entries ahead in the list of lanes. Past the list's end that is its
    /// last group again, which does no harm: an iteration loads everything before it stores anything.
    /// </summary>
    public Cursor(ILGenerator il, Pass pass, LocalBuilder index, int ahead)
    {
        this.il = il;
        this.pass = pass;
        il.Do(Ldarg_2, index);

        // min(index + ahead, count − 1), without a branch.
        for (int entry = 1; entry <= ahead; entry++) il.Do(index, entry, Add, Ldarg_3, Clt, Add);
        il.Do(Conv_U, sizeof(int), Mul, Add, Ldind_U4, Conv_U);
        Lane = il.Keep(typeof(nint));
        state = PointAt(nameof(Frame.State), () => il.LoadField(nameof(Frame.GroupBytes)));
        scratch = pass.ScratchBytes > 0 ? PointAt(nameof(Frame.Scratch), () => il.Do(pass.ScratchBytes)) : null;
    }

    public LocalBuilder Lane { get; }

    public void PushAddress(Slot slot, int half)
    {
        if (slot.Storage == StorageClass.Private)
        {
            il.Do(state, pass.Layout.PlaceOf(slot) + Offset(half), Add);
            return;
        }

        // columns + place · columnBytes + lane · valueBytes
        bool isWide = slot.Kind.IsWide();
        il.LoadField(isWide ? nameof(Frame.Columns) : nameof(Frame.FloatColumns));
        il.LoadField(nameof(Frame.ColumnBytes));
        il.Do(pass.Layout.PlaceOf(slot), Mul, Add);
        il.Do(Lane, isWide ? sizeof(double) : sizeof(float), Mul, Add, Offset(half), Add);
    }

    /// <summary>The address of the private slot whose place a local holds.</summary>
    public void PushPrivate(LocalBuilder place, int half) => il.Do(state, place, Add, Offset(half), Add);

    public void PushScratch(int offset, int half)
    {
        if (scratch is null) throw new InvalidOperationException("The pass has no scratch memory.");
        il.Do(scratch, offset + Offset(half), Add);
    }

    private int Offset(int half) => half * pass.Layout.BytesOf(Kind.Word);

    /// <summary>
    /// field + lane / lanes · groupBytes, plus the half's offset where an iteration takes half a group.
    /// </summary>
    private LocalBuilder PointAt(string field, Action pushGroupBytes)
    {
        int lanes = pass.Layout.GroupLanes;
        il.LoadField(field);
        il.Do(Lane, BitOperations.Log2((uint)lanes), Shr_Un);
        pushGroupBytes();
        il.Do(Mul, Add);
        if (pass.IsWideOnly) il.Do(Lane, lanes - 1, And, sizeof(double), Mul, Add);
        return il.Keep(typeof(nint));
    }
}
