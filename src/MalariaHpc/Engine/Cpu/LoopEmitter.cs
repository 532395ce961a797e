using System.Reflection.Emit;
using MalariaHpc.Compiler.Programs;
using static System.Reflection.Emit.OpCodes;

namespace MalariaHpc.Engine.Cpu;

/// <summary>
/// Writes the IL of one loop of a <see cref="Pass"/>. Values that all lanes share are computed before the loop. Beside
/// 32-bit values, a 64-bit value takes two registers, its halves. Values used once stay in expression trees, where the
/// JIT folds masks, loads and bit operations together.
/// </summary>
internal sealed class LoopEmitter
{
    private readonly Pass pass;
    private readonly Node[] section, roots;
    private readonly HashSet<Node> here;
    private readonly Instructions instructions;
    private readonly DynamicMethod method =
        new("Lanes", typeof(int), [typeof(PinnedBuffer), typeof(nint), typeof(nint), typeof(int)], typeof(LoopEmitter), skipVisibility: true) { InitLocals = false };
    private readonly ILGenerator il;
    private readonly ConstantPool? constants;
    private readonly Dictionary<Node, LocalBuilder> scalars = [], chosenPlaces = [];
    private readonly Dictionary<(Node Node, Kind Kind), LocalBuilder> broadcasts = [];
    private readonly Dictionary<(Node Node, Cursor Group, int Half), LocalBuilder> registers = [];

    private LoopEmitter(Pass pass, Node[] section, bool isLast)
    {
        (this.pass, this.section, roots, here, instructions) = (pass, section, isLast ? [.. pass.Roots] : [], [.. section], pass.Layout.Instructions);
        il = method.GetILGenerator();
        constants = instructions is VectorInstructions vector ? new(il, vector) : null;
    }

    public static LaneLoop Emit(Pass pass, Node[] section, bool isLast)
    {
        var emitter = new LoopEmitter(pass, section, isLast);
        emitter.EmitLoop(isLast);
        return emitter.method.CreateDelegate<LaneLoop>(emitter.constants?.Seal() ?? new());
    }

    private void EmitLoop(bool isLast)
    {
        ComputeUniforms();
        il.Do(0, Conv_I, 0);
        LocalBuilder index = il.Keep(typeof(int)), pending = il.Keep(typeof(nint));
        Label top = il.DefineLabel(), next = il.DefineLabel();
        il.MarkLabel(top);
        Cursor[] groups = [.. Enumerable.Range(0, Unrolling.GroupsFor(pass, section)).Select(ahead => new Cursor(il, pass, index, ahead))];
        Compute(groups);
        if (isLast && pass.Condition is { } condition) PassOverIf(condition, groups[0], pending, next);
        if (isLast) Array.ForEach(groups, Store);

        il.MarkLabel(next);
        il.Do(index, groups.Length, Add, (Stloc, index), index, Ldarg_3);
        il.Emit(Blt, top);
        il.Do(pending, Conv_I4, Ret);
    }

    /// <summary>A shared flag that picks one of two slots picks an address, which costs nothing inside the loop.</summary>
    private static bool PicksSlot(Node node) =>
        node is { Op: Op.Select, Operands: [{ IsUniform: true }, { Slot.Storage: StorageClass.Private }, { Slot.Storage: StorageClass.Private }] };

    private void ComputeUniforms()
    {
        List<(Node Node, Kind Kind)> needed =
        [
            .. section.SelectMany(node => node.Operands.Select((operand, i) => (operand, OperandKind(node, i))))
                .Concat(roots.Select(root => (root, pass.HeldAs(root)))).Where(use => use.Item1 is { IsUniform: true, IsConstant: false }).Distinct(),
        ];
        foreach (Node node in Node.InOrder(needed.Select(use => use.Node)).Where(node => !node.IsConstant))
        {
            foreach (Node operand in node.Operands) PushScalar(operand);
            if (node.Slot is { } slot) LoadEntry(nameof(Frame.Uniforms), pass.Layout.PlaceOf(slot), Ldind_R8);
            else Apply(Instructions.Scalar, node, node[0].Kind, 0);
            scalars[node] = il.Keep(Instructions.ElementType(node.Kind));
        }

        foreach (var (node, kind) in needed)
        {
            PushScalar(node);
            if (instructions is VectorInstructions vector)
            {
                if (node.Kind == Kind.Flag) il.Do(Neg, kind == Kind.Long ? Conv_I8 : Nop);
                vector.Broadcast(il, kind);
            }

            broadcasts[(node, kind)] = il.Keep(instructions.RegisterType(kind));
        }

        foreach (Node node in section.Where(PicksSlot))
        {
            int[] places = [.. node.Operands.Select(operand => operand.Slot).OfType<Slot>().Select(pass.Layout.PlaceOf)];
            il.Do(scalars[node[0]], places[0] - places[1], Mul, places[1], Add, Conv_I);
            chosenPlaces[node] = il.Keep(typeof(nint));
        }
    }

    private void Compute(Cursor[] groups)
    {
        var uses = new Dictionary<Node, int>();
        foreach (Node node in section)
        {
            foreach (Node operand in node.Operands) uses[operand] = uses.GetValueOrDefault(operand) + Math.Max(1, pass.Halves(node) / pass.Halves(operand));
        }

        // Stores come last, so whatever they store, slots that they may overwrite included, is in a register by then.
        HashSet<Node> stored = [.. roots.Where(root => !root.Equals(pass.Condition))];
        if (roots.Length > 0 && pass.Condition is { } condition) uses[condition] = uses.GetValueOrDefault(condition) + 1;

        // The JIT recurses over trees, and keeps each in one piece; groups interleave only between them.
        int tallest = groups.Length > 1 ? 1 : 24;
        var heights = new Dictionary<Node, int>();
        foreach (Node node in section.Concat(stored.Where(root => root is { Op: Op.Read, IsUniform: false })))
        {
            bool addsHeight = groups.Length == 1 || (node.Kind.IsReal() && node.Op != Op.Negate);
            int height = (addsHeight ? 1 : 0) + node.Operands.Select(operand => heights.GetValueOrDefault(operand)).DefaultIfEmpty().Max();
            if (pass.ScratchOffset(node) is null && uses.GetValueOrDefault(node) <= 1 && !stored.Contains(node) && height < tallest) heights[node] = height;
            else Array.ForEach(groups, group => Hold(node, group));
        }
    }

    private void Hold(Node node, Cursor group)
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

    private void PassOverIf(Node condition, Cursor group, LocalBuilder pending, Label next)
    {
        Label store = il.DefineLabel();
        Kind kind = pass.HeldAs(condition);
        for (int half = 0; half < pass.Halves(condition); half++) PushAs(condition, kind, group, half);
        if (pass.Halves(condition) == 2) instructions.Apply(il, Op.Or, kind, 0);
        instructions.Any(il, kind);
        il.Emit(Brfalse, store);
        il.LoadField(nameof(Frame.Pending));
        il.Do(pending, sizeof(int), Mul, Add, group.Lane, Conv_I4, Stind_I4, pending, 1, Add, (Stloc, pending));
        il.Emit(Br, next);
        il.MarkLabel(store);
    }

    private void Store(Cursor group)
    {
        foreach (var (target, value) in pass.Assignments)
        {
            for (int half = 0; half < pass.Halves(value); half++)
            {
                group.PushAddress(target, half);
                PushAs(value, target.Kind, group, half);
                il.Emit(Stobj, instructions.RegisterType(target.Kind));
            }
        }
    }

    /// <summary>Pushes a value for a consumer that wants this kind of register. Only a flag can be held as another.</summary>
    private void PushAs(Node node, Kind kind, Cursor group, int half)
    {
        if (node.IsConstant)
        {
            if (constants is null || node.Bits == 0) instructions.Constant(il, kind, node.Bits);
            else constants.Push(kind, node.Kind == Kind.Flag ? ulong.MaxValue : node.Bits);
        }
        else if (node.IsUniform)
        {
            il.Do(broadcasts[(node, kind)]);
        }
        else if (pass.HeldAs(node) == kind || instructions is not VectorInstructions vector)
        {
            Push(node, group, pass.Halves(node) == 2 ? half : 0);
        }
        else
        {
            for (int own = 0; own < pass.Halves(node); own++) Push(node, group, own);
            if (kind == Kind.Long) vector.WidenFlag(il, half);
            else vector.Convert(il, Kind.Long, Kind.Word, 0);
        }
    }

    private void Push(Node node, Cursor group, int half)
    {
        if (registers.TryGetValue((node, group, half), out LocalBuilder? register))
        {
            il.Do(register);
        }
        else if (!here.Contains(node) || PicksSlot(node))
        {
            if (node.Slot is { } slot) group.PushAddress(slot, half);
            else if (chosenPlaces.TryGetValue(node, out LocalBuilder? place)) group.PushPrivate(place, half);
            else group.PushScratch(pass.ScratchOffset(node) ?? throw new InvalidOperationException("A value of an earlier loop has no place."), half);
            il.Emit(Ldobj, instructions.RegisterType(pass.HeldAs(node)));
        }
        else
        {
            for (int i = 0; i < node.Operands.Count; i++)
            {
                bool narrows = node.Op == Op.Convert && pass.Halves(node[i]) == 2;
                if (narrows) PushAs(node[i], node[i].Kind, group, 0);
                PushAs(node[i], OperandKind(node, i), group, narrows ? 1 : half);
                if (node.Op == Op.Select && i == 0) instructions.BeginSelect(il, node.Kind);
            }

            Apply(instructions, node, OperandKind(node, 0), half);
        }
    }

    private void Apply(Instructions set, Node node, Kind operandKind, int half)
    {
        if (node.Table is { } table) LoadEntry(nameof(Frame.Tables), pass.Layout.PlaceOf(table), Ldind_I);
        if (node.Op == Op.Lookup) set.Lookup(il);
        else if (node.Op == Op.Select) set.Select(il, node.Kind);
        else if (node.Op == Op.Convert) set.Convert(il, operandKind, node.Kind, half);
        else set.Apply(il, node.Op, operandKind, (int)node.Bits);
    }

    private Kind OperandKind(Node node, int operand) =>
        node[operand].Kind != Kind.Flag ? node[operand].Kind : pass.HeldAs(node).IsWide() && instructions.Lanes > 1 ? Kind.Long : Kind.Word;

    private void PushScalar(Node node)
    {
        if (node.IsConstant) Instructions.Scalar.Constant(il, node.Kind, node.Bits);
        else il.Do(scalars[node]);
    }

    private void LoadEntry(string field, int index, OpCode load)
    {
        il.LoadField(field);
        il.Do(8 * index, Add, load);
    }
}
