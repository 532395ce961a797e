using System.Reflection.Emit;
using MalariaHpc.Compiler.Programs;
using static System.Reflection.Emit.OpCodes;

namespace MalariaHpc.Engine.Cpu;

/// <summary>
/// Writes the IL that puts a node's values for one group of lanes on the stack: from a register, from memory, or from
/// its operands. Beside 32-bit values, a 64-bit value takes two registers, its halves.
/// </summary>
internal sealed class ValueEmitter(
    ILGenerator il, Pass pass, Section section, ConstantPool? constants, UniformValues uniforms)
{
    private readonly Instructions instructions = pass.Layout.Instructions;
    private readonly HashSet<Node> computedHere = [.. section.Nodes];
    private readonly Dictionary<(Node Node, Cursor Group, int Half), LocalBuilder> registers = [];

    /// <summary>Computes the node into a register, and into scratch memory too if a later loop needs it.</summary>
    public void Hold(Node node, Cursor group)
    {
        Type type = instructions.RegisterType(pass.HeldAs(node));
        for (int half = 0; half < pass.Halves(node); half++)
        {
            Push(node, group, half);
            registers[(node, group, half)] = il.Keep(type);
            if (pass.ScratchOffset(node) is not { } offset) continue;
            group.PushScratch(offset, half);
            Push(node, group, half);
            il.Emit(Stobj, type);
        }
    }

    /// <summary>
    /// Pushes a value for a user that wants this kind of register. Only a flag can be held as another.
    /// </summary>
    public void PushAs(Node node, Kind kind, Cursor group, int half)
    {
        if (node.IsConstant)
            PushConstant(node, kind);
        else if (node.IsUniform)
            il.Do(uniforms.InEveryLane(node, kind));
        else if (pass.HeldAs(node) != kind && instructions is VectorInstructions vector)
            PushResizedFlag(vector, node, kind, group, half);
        else
            Push(node, group, pass.Halves(node) == 2 ? half : 0);
    }

    private void PushConstant(Node node, Kind kind)
    {
        if (constants is null || node.Bits == 0) instructions.Constant(il, kind, node.Bits);
        else constants.Push(kind, node.Kind == Kind.Flag ? ulong.MaxValue : node.Bits);
    }

    private void PushResizedFlag(VectorInstructions vector, Node flag, Kind kind, Cursor group, int half)
    {
        for (int own = 0; own < pass.Halves(flag); own++) Push(flag, group, own);
        if (kind == Kind.Long) vector.WidenFlag(il, half);
        else vector.Convert(il, Kind.Long, Kind.Word, 0);
    }

    private void Push(Node node, Cursor group, int half)
    {
        if (registers.TryGetValue((node, group, half), out LocalBuilder? register)) il.Do(register);
        else if (computedHere.Contains(node) && uniforms.PickedPlace(node) is null) Compute(node, group, half);
        else Load(node, group, half);
    }

    private void Load(Node node, Cursor group, int half)
    {
        if (node.Slot is { } slot) group.PushAddress(slot, half);
        else if (uniforms.PickedPlace(node) is { } place) group.PushPrivate(place, half);
        else if (pass.ScratchOffset(node) is { } offset) group.PushScratch(offset, half);
        else throw new InvalidOperationException("A value of an earlier loop has no place.");
        il.Emit(Ldobj, instructions.RegisterType(pass.HeldAs(node)));
    }

    private void Compute(Node node, Cursor group, int half)
    {
        for (int i = 0; i < node.Operands.Count; i++)
        {
            // Narrowing takes both halves of its operand.
            bool narrows = node.Op == Op.Convert && pass.Halves(node[i]) == 2;
            if (narrows) PushAs(node[i], node[i].Kind, group, 0);
            PushAs(node[i], pass.OperandKind(node, i), group, narrows ? 1 : half);
            if (node.Op == Op.Select && i == 0) instructions.BeginSelect(il, node.Kind);
        }

        instructions.Compute(il, pass.Layout, node, pass.OperandKind(node, 0), half);
    }
}
