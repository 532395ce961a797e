using System.Reflection.Emit;
using MalariaHpc.Compiler.Programs;
using static System.Reflection.Emit.OpCodes;

namespace MalariaHpc.Engine.Cpu;

/// <summary>The values that all lanes share, computed into locals before a loop starts.</summary>
internal sealed class UniformValues
{
    private readonly ILGenerator il;
    private readonly Pass pass;
    private readonly Dictionary<Node, LocalBuilder> scalars = [];
    private readonly Dictionary<(Node Node, Kind Kind), LocalBuilder> broadcasts = [];
    private readonly Dictionary<Node, LocalBuilder> pickedPlaces = [];

    private UniformValues(ILGenerator il, Pass pass)
    {
        this.il = il;
        this.pass = pass;
    }

    public static UniformValues Emit(ILGenerator il, Pass pass, Section section)
    {
        var values = new UniformValues(il, pass);
        List<(Node Node, Kind Kind)> needed = [.. Uses(pass, section).Where(use => IsComputed(use.Node)).Distinct()];
        List<Node> inOrder = Node.InOrder(needed.Select(use => use.Node));
        foreach (Node node in inOrder.Where(IsComputed)) values.ComputeScalar(node);
        foreach (var (node, kind) in needed) values.Broadcast(node, kind);
        foreach (Node node in section.Nodes.Where(PicksSlot)) values.PickPlace(node);
        return values;
    }

    /// <summary>The local that has the node in every lane of a register of this kind.</summary>
    public LocalBuilder InEveryLane(Node node, Kind kind) => broadcasts[(node, kind)];

    /// <summary>The local that has the place of the slot that the node picks, if it picks one.</summary>
    public LocalBuilder? PickedPlace(Node node) => pickedPlaces.GetValueOrDefault(node);

    private static bool IsComputed(Node node) => node is { IsUniform: true, IsConstant: false };

    /// <summary>A shared flag that picks one of two slots picks an address, which costs nothing in the loop.</summary>
    private static bool PicksSlot(Node node) =>
        node.Op == Op.Select && node[0].IsUniform && IsPrivateSlot(node[1]) && IsPrivateSlot(node[2]);

    private static bool IsPrivateSlot(Node node) => node.Slot is { Storage: StorageClass.Private };

    /// <summary>Every value that the loop uses, with the kind of register in which it is wanted.</summary>
    private static IEnumerable<(Node Node, Kind Kind)> Uses(Pass pass, Section section)
    {
        foreach (Node node in section.Nodes)
        {
            for (int i = 0; i < node.Operands.Count; i++) yield return (node[i], pass.OperandKind(node, i));
        }

        foreach (Node root in section.Roots) yield return (root, pass.HeldAs(root));
    }

    private void ComputeScalar(Node node)
    {
        foreach (Node operand in node.Operands) PushScalar(operand);
        if (node.Slot is { } slot) il.LoadEntry(nameof(Frame.Uniforms), pass.Layout.PlaceOf(slot), Ldind_R8);
        else Instructions.Scalar.Compute(il, pass.Layout, node, node[0].Kind, half: 0);
        scalars[node] = il.Keep(Instructions.ElementType(node.Kind));
    }

    private void Broadcast(Node node, Kind kind)
    {
        Instructions instructions = pass.Layout.Instructions;
        PushScalar(node);
        if (instructions is VectorInstructions vector)
        {
            // A scalar flag is 1 or 0, and negation makes it a mask.
            if (node.Kind == Kind.Flag) il.Do(Neg, kind == Kind.Long ? Conv_I8 : Nop);
            vector.Broadcast(il, kind);
        }

        broadcasts[(node, kind)] = il.Keep(instructions.RegisterType(kind));
    }

    /// <summary>flag · (then − otherwise) + otherwise, on the places of the two slots.</summary>
    private void PickPlace(Node select)
    {
        IEnumerable<Slot> slots = select.Operands.Select(operand => operand.Slot).OfType<Slot>();
        int[] places = [.. slots.Select(pass.Layout.PlaceOf)];
        il.Do(scalars[select[0]], places[0] - places[1], Mul, places[1], Add, Conv_I);
        pickedPlaces[select] = il.Keep(typeof(nint));
    }

    private void PushScalar(Node node)
    {
        if (node.IsConstant) Instructions.Scalar.Constant(il, node.Kind, node.Bits);
        else il.Do(scalars[node]);
    }
}
