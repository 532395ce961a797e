using System.Numerics;
using System.Reflection.Emit;
using MalariaHpc.Programs;

namespace MalariaHpc.Cpu;

/// <summary>
/// Writes the IL of one loop of a <see cref="Pass"/>. Values that all lanes share are computed before the loop. Beside
/// 32-bit values, a 64-bit value takes two registers, its halves. Values used once stay in expression trees, where the
/// JIT folds masks, loads and bit operations together.
/// </summary>
internal sealed class LoopEmitter
{
    private readonly Pass pass;
    private readonly Layout layout;
    private readonly Instructions instructions;
    private readonly DynamicMethod method = new("Lanes", typeof(int), [typeof(object), typeof(nint), typeof(nint), typeof(int)], typeof(LoopEmitter), skipVisibility: true);
    private readonly ILGenerator il;
    private readonly HashSet<Node> here;
    private readonly Dictionary<Node, LocalBuilder> scalars = [];
    private readonly Dictionary<(Node Node, Kind Kind), LocalBuilder> broadcasts = [];
    private readonly Dictionary<(Node Node, int Half), LocalBuilder> registers = [];
    private readonly LocalBuilder lane, state, scratch, columns, pending;

    private LoopEmitter(Pass pass, Node[] section)
    {
        (this.pass, layout, instructions, here) = (pass, pass.Layout, pass.Layout.Instructions, [.. section]);
        method.InitLocals = false;
        il = method.GetILGenerator();
        (lane, state, scratch, columns, pending) = (Local<nint>(), Local<nint>(), Local<nint>(), Local<nint>(), Local<nint>());
    }

    public static LaneLoop Emit(Pass pass, Node[] section, bool isLast)
    {
        var emitter = new LoopEmitter(pass, section);
        emitter.EmitMethod(section, isLast);

        // A delegate with a target needs no stub to shift its arguments.
        return emitter.method.CreateDelegate<LaneLoop>(pass);
    }

    private void EmitMethod(Node[] section, bool isLast)
    {
        Node[] roots = isLast ? [.. pass.Roots] : [];
        ComputeUniforms(section, roots);
        LocalBuilder index = Local<int>();
        Label top = il.DefineLabel(), next = il.DefineLabel(), test = il.DefineLabel();
        Do(OpCodes.Ldc_I4_0, (OpCodes.Stloc, index), OpCodes.Ldc_I4_0, OpCodes.Conv_I, (OpCodes.Stloc, pending));
        il.Emit(OpCodes.Br, test);
        il.MarkLabel(top);
        Do(OpCodes.Ldarg_2, (OpCodes.Ldloc, index), OpCodes.Conv_U, (OpCodes.Ldc_I4, 4), OpCodes.Mul, OpCodes.Add, OpCodes.Ldind_U4, OpCodes.Conv_U, (OpCodes.Stloc, lane));
        PointAtGroup(state, nameof(Frame.State), layout.GroupBytes);
        if (pass.ScratchBytes > 0) PointAtGroup(scratch, nameof(Frame.Scratch), pass.ScratchBytes);
        if (section.SelectMany(node => node.Operands).Concat(roots).Select(node => node.Slot).Concat(pass.Assignments.Select(a => a.Target)).Any(slot => slot?.Storage == Storage.Column))
        {
            LoadField(nameof(Frame.Columns));
            Do((OpCodes.Ldloc, lane), (OpCodes.Ldc_I4, 8), OpCodes.Mul, OpCodes.Add, (OpCodes.Stloc, columns));
        }

        ComputeSection(section, roots);
        if (isLast) TestAndStore(next);

        il.MarkLabel(next);
        Do((OpCodes.Ldloc, index), OpCodes.Ldc_I4_1, OpCodes.Add, (OpCodes.Stloc, index));
        il.MarkLabel(test);
        Do((OpCodes.Ldloc, index), OpCodes.Ldarg_3);
        il.Emit(OpCodes.Blt, top);
        Do((OpCodes.Ldloc, pending), OpCodes.Conv_I4, OpCodes.Ret);
    }

    private void ComputeUniforms(Node[] section, Node[] roots)
    {
        List<(Node Node, Kind Kind)> needed =
        [
            .. section.SelectMany(node => node.Operands.Select((operand, i) => (operand, OperandKind(node, i))))
                .Concat(roots.Select(root => (root, pass.HeldAs(root)))).Where(use => use.Item1 is { IsUniform: true, IsConstant: false }).Distinct(),
        ];
        foreach (Node node in Node.InOrder(needed.Select(use => use.Node)).Where(node => !node.IsConstant))
        {
            foreach (Node operand in node.Operands) PushScalar(operand);
            if (node.Slot is { } slot) LoadEntry(nameof(Frame.Uniforms), layout.PlaceOf(slot), OpCodes.Ldind_R8);
            else Apply(Instructions.Scalar, node, node[0].Kind, 0);
            Do((OpCodes.Stloc, scalars[node] = il.DeclareLocal(Instructions.ElementType(node.Kind))));
        }

        foreach (var (node, kind) in needed)
        {
            PushScalar(node);
            if (instructions is VectorInstructions vector)
            {
                if (node.Kind == Kind.Flag) Do(OpCodes.Neg, kind == Kind.Long ? OpCodes.Conv_I8 : OpCodes.Nop);
                vector.Broadcast(il, kind);
            }

            Do((OpCodes.Stloc, broadcasts[(node, kind)] = il.DeclareLocal(instructions.RegisterType(kind))));
        }
    }

    private void ComputeSection(Node[] section, Node[] roots)
    {
        var uses = new Dictionary<Node, int>();
        foreach (Node node in section)
        {
            foreach (Node operand in node.Operands) uses[operand] = uses.GetValueOrDefault(operand) + Math.Max(1, Halves(node) / Halves(operand));
        }

        // Stores come last, so whatever they store, slots that they may overwrite included, is in a register by then.
        HashSet<Node> stored = [.. roots.Where(root => !root.Equals(pass.Condition))];
        if (roots.Length > 0 && pass.Condition is { } condition) uses[condition] = uses.GetValueOrDefault(condition) + 1;
        var height = new Dictionary<Node, int>();
        foreach (Node node in section.Concat(stored.Where(root => root is { Op: Op.Read, IsUniform: false })))
        {
            // The JIT recurses over trees, so they are kept low.
            int treeHeight = 1 + node.Operands.Select(operand => height.GetValueOrDefault(operand)).DefaultIfEmpty().Max();
            int? offset = pass.ScratchOffset(node);
            if (offset is null && uses.GetValueOrDefault(node) <= 1 && !stored.Contains(node) && treeHeight < 24)
            {
                height[node] = treeHeight;
                continue;
            }

            for (int half = 0; half < Halves(node); half++)
            {
                Push(node, half);
                Do((OpCodes.Stloc, registers[(node, half)] = il.DeclareLocal(instructions.RegisterType(pass.HeldAs(node)))));
                if (offset is null) continue;
                PushAddress(scratch, offset.Value, half);
                Push(node, half);
                il.Emit(OpCodes.Stobj, instructions.RegisterType(pass.HeldAs(node)));
            }
        }
    }

    private void TestAndStore(Label next)
    {
        if (pass.Condition is { } condition)
        {
            Label store = il.DefineLabel();
            Kind kind = pass.HeldAs(condition);
            for (int half = 0; half < Halves(condition); half++) PushAs(condition, kind, half);
            if (Halves(condition) == 2) instructions.Apply(il, Op.Or, kind, 0);
            instructions.Any(il, kind);
            il.Emit(OpCodes.Brfalse, store);
            LoadField(nameof(Frame.Pending));
            Do((OpCodes.Ldloc, pending), (OpCodes.Ldc_I4, 4), OpCodes.Mul, OpCodes.Add, (OpCodes.Ldloc, lane), OpCodes.Conv_I4, OpCodes.Stind_I4);
            Do((OpCodes.Ldloc, pending), OpCodes.Ldc_I4_1, OpCodes.Add, (OpCodes.Stloc, pending));
            il.Emit(OpCodes.Br, next);
            il.MarkLabel(store);
        }

        foreach (var (target, value) in pass.Assignments)
        {
            for (int half = 0; half < Halves(value); half++)
            {
                PushAddress(target, half);
                PushAs(value, target.Kind, half);
                il.Emit(OpCodes.Stobj, instructions.RegisterType(target.Kind));
            }
        }
    }

    /// <summary>Pushes a value for a consumer that wants this kind of register. Only a flag can be held as another.</summary>
    private void PushAs(Node node, Kind kind, int half)
    {
        if (node.IsConstant)
        {
            instructions.Constant(il, kind, node.Kind == Kind.Flag && instructions.Lanes > 1 ? 0 - node.Bits : node.Bits);
        }
        else if (node.IsUniform)
        {
            Do((OpCodes.Ldloc, broadcasts[(node, kind)]));
        }
        else if (pass.HeldAs(node) == kind || instructions is not VectorInstructions vector)
        {
            Push(node, Halves(node) == 2 ? half : 0);
        }
        else
        {
            for (int own = 0; own < Halves(node); own++) Push(node, own);
            if (kind == Kind.Long) vector.WidenFlag(il, half);
            else vector.Convert(il, Kind.Long, Kind.Word, 0);
        }
    }

    private void Push(Node node, int half)
    {
        if (registers.TryGetValue((node, half), out LocalBuilder? register))
        {
            Do((OpCodes.Ldloc, register));
        }
        else if (!here.Contains(node))
        {
            if (node.Slot is { } slot) PushAddress(slot, half);
            else PushAddress(scratch, pass.ScratchOffset(node) ?? throw new InvalidOperationException("A value of an earlier loop has no place."), half);
            il.Emit(OpCodes.Ldobj, instructions.RegisterType(pass.HeldAs(node)));
        }
        else
        {
            for (int i = 0; i < node.Operands.Count; i++)
            {
                bool narrows = node.Op == Op.Convert && Halves(node[i]) == 2;
                if (narrows) PushAs(node[i], node[i].Kind, 0);
                PushAs(node[i], OperandKind(node, i), narrows ? 1 : half);
                if (node.Op == Op.Select && i == 0) instructions.BeginSelect(il, node.Kind);
            }

            Apply(instructions, node, OperandKind(node, 0), half);
        }
    }

    private void Apply(Instructions set, Node node, Kind operandKind, int half)
    {
        if (node.Table is { } table)
        {
            LoadEntry(nameof(Frame.Tables), layout.PlaceOf(table), OpCodes.Ldind_I);
            set.Lookup(il);
        }
        else if (node.Op == Op.Select)
        {
            set.Select(il, node.Kind);
        }
        else if (node.Op == Op.Convert)
        {
            set.Convert(il, operandKind, node.Kind, half);
        }
        else
        {
            set.Apply(il, node.Op, operandKind, (int)node.Bits);
        }
    }

    private Kind OperandKind(Node node, int operand) =>
        node[operand].Kind != Kind.Flag ? node[operand].Kind : pass.HeldAs(node).IsWide() && instructions.Lanes > 1 ? Kind.Long : Kind.Word;

    private int Halves(Node node) => pass.HeldAs(node).IsWide() && instructions.Lanes > 1 && !pass.IsWideOnly ? 2 : 1;

    private void PushScalar(Node node)
    {
        if (node.IsConstant) Instructions.Scalar.Constant(il, node.Kind, node.Bits);
        else Do((OpCodes.Ldloc, scalars[node]));
    }

    private void PushAddress(Slot slot, int half)
    {
        if (slot.Storage == Storage.Private)
        {
            PushAddress(state, layout.PlaceOf(slot), half);
            return;
        }

        PushAddress(columns, 0, half);
        LoadField(nameof(Frame.ColumnBytes));
        Do((OpCodes.Ldc_I4, layout.PlaceOf(slot)), OpCodes.Mul, OpCodes.Add);
    }

    private void PushAddress(LocalBuilder start, int offset, int half) => Do((OpCodes.Ldloc, start), (OpCodes.Ldc_I4, offset + (half * 4 * instructions.Lanes)), OpCodes.Add);

    /// <summary>pointer = field + lane / lanes · groupBytes, plus the half's offset where a round takes half a group.</summary>
    private void PointAtGroup(LocalBuilder pointer, string field, int groupBytes)
    {
        LoadField(field);
        Do((OpCodes.Ldloc, lane), (OpCodes.Ldc_I4, BitOperations.Log2((uint)instructions.Lanes)), OpCodes.Shr_Un, (OpCodes.Ldc_I4, groupBytes), OpCodes.Mul, OpCodes.Add);
        if (pass.IsWideOnly) Do((OpCodes.Ldloc, lane), (OpCodes.Ldc_I4, instructions.Lanes - 1), OpCodes.And, (OpCodes.Ldc_I4, 8), OpCodes.Mul, OpCodes.Add);
        Do((OpCodes.Stloc, pointer));
    }

    private void LoadEntry(string field, int index, OpCode load)
    {
        LoadField(field);
        Do((OpCodes.Ldc_I4, 8 * index), OpCodes.Add, load);
    }

    private void LoadField(string name)
    {
        il.Emit(OpCodes.Ldarg_1);
        il.Emit(OpCodes.Ldfld, typeof(Frame).GetField(name) ?? throw new MissingFieldException(nameof(Frame), name));
    }

    private LocalBuilder Local<T>() => il.DeclareLocal(typeof(T));

    private void Do(params ReadOnlySpan<Instruction> sequence)
    {
        foreach (var (code, local, number) in sequence)
        {
            if (local is not null) il.Emit(code, local);
            else if (number is not null) il.Emit(code, number.Value);
            else il.Emit(code);
        }
    }

    private readonly record struct Instruction(OpCode Code, LocalBuilder? Local = null, int? Number = null)
    {
        public static implicit operator Instruction(OpCode code) => new(code);

        public static implicit operator Instruction((OpCode Code, LocalBuilder Local) pair) => new(pair.Code, pair.Local);

        public static implicit operator Instruction((OpCode Code, int Number) pair) => new(pair.Code, Number: pair.Number);
    }
}
