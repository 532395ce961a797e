using System.Diagnostics;
using System.Reflection.Emit;
using MalariaHpc.Compiler.Programs;
using MalariaHpc.Language.Expressions;
using static MalariaHpc.Gpu.Kernels.KernelIl;

namespace MalariaHpc.Gpu.Kernels;

/// <summary>Writes statements as IL for one path. Slots and intermediate values are locals, and so registers.</summary>
/// <param name="il">The kernel.</param>
/// <param name="layout">Where the tables are.</param>
/// <param name="step">The integer that holds the number of steps taken.</param>
internal sealed class StatementWriter(KernelIl il, PathLayout layout, LocalBuilder step)
{
    /// <summary>These are tested on the integer, since many GPUs take 32 or 64 times as long over a double.</summary>
    private static readonly Dictionary<Node, int> Periods =
        Enumerable.Range(1, 12).Select(power => 1 << power).ToDictionary(Statement.IsStepMultipleOf);

    private readonly Dictionary<Slot, LocalBuilder> slots = [];

    /// <summary>IL allows 65,535 locals, so each statement uses those of the one before.</summary>
    private readonly Dictionary<(Kind, int), LocalBuilder> temporaries = [];
    private readonly Dictionary<Kind, int> taken = [];

    public LocalBuilder this[Slot slot] => LocalFor(slots, slot, slot.Kind);

    public void Write(IEnumerable<Statement> routine)
    {
        foreach (Statement statement in routine) Write(statement);
    }

    private void Write(Statement statement)
    {
        taken.Clear();
        Dictionary<Node, object> known = [];
        if (statement.Condition is not { } condition)
        {
            Assign(statement.Otherwise, known);
            return;
        }

        // Both branches may use what the condition computed, and neither what the other did.
        Action test = () => il.Push(Compute([condition], known)[0]);
        Action then = () => Assign(statement.Then, new(known));
        Action otherwise = () => Assign(statement.Otherwise, new(known));
        if (statement.Repeats) il.While(test, then);
        else if (statement.Otherwise.Count == 0) il.If(test, then);
        else il.If(test, then, otherwise);
    }

    private void Assign(IReadOnlyList<Assignment> assignments, Dictionary<Node, object> known)
    {
        Node[] nodes = [.. assignments.Select(assignment => assignment.Value)];
        object[] values = Compute(nodes, known);

        // The assignments are simultaneous, so a slot that is a value itself is copied before any is written.
        for (int i = 0; i < nodes.Length; i++)
        {
            if (nodes[i].Op is Op.Constant or Op.Read) values[i] = Copy(nodes[i].Kind, values[i]);
        }

        for (int i = 0; i < nodes.Length; i++) il.Set(this[assignments[i].Target], values[i]);
    }

    /// <summary>Writes what is not yet known of the roots, and gives an operand for each.</summary>
    private object[] Compute(Node[] roots, Dictionary<Node, object> known)
    {
        foreach (Node node in Graph.InOrder(roots, node => NeedsOperands(node) ? node.Operands : []))
        {
            if (!known.ContainsKey(node)) known[node] = OperandFor(node, known);
        }

        return [.. roots.Select(root => known[root])];

        bool NeedsOperands(Node node) => !known.ContainsKey(node) && !Periods.ContainsKey(node);
    }

    private object OperandFor(Node node, Dictionary<Node, object> known)
    {
        if (node.IsConstant && node.Kind != Kind.Flag) return node;
        if (node.Slot is { Storage: not StorageClass.Uniform } slot) return this[slot];
        if (Periods.TryGetValue(node, out int period)) return Keep(node.Kind, IsStepMultipleOf(period));

        object[] operands = [.. node.Operands.Select(operand => known[operand])];
        return Keep(node.Kind, Operation(node, operands));
    }

    private Action IsStepMultipleOf(int period)
    {
        Action remainder = il.OnIntegers(nameof(Primitive.And), step, period - 1);
        return il.OnIntegers(nameof(Primitive.Equal), remainder, 0);
    }

    private Action Operation(Node node, object[] x)
    {
        Type type = TypeOf(node.Kind);
        Type from = node.Operands.Count > 0 ? TypeOf(node[0].Kind) : type;
        return node.Op switch
        {
            Op.Constant => il.OnIntegers(nameof(Primitive.Equal), (int)node.Bits, 1),
            Op.Read when node.Slot == StepProgram.StepIndex => Convert(typeof(int), type, step),
            Op.Read => throw new UnreachableException($"Nothing sets the uniform {node.Slot?.Name}."),
            Op.Lookup => LookUp(node.Table, x[0]),

            // A device's own minimum and maximum treat NaN and −0 in other ways.
            Op.Min => Select(type, Less(type, x[0], x[1]), x[0], x[1]),
            Op.Max => Select(type, Less(type, x[1], x[0]), x[0], x[1]),
            Op.Select => Select(type, x[0], x[1], x[2]),
            Op.Convert when node[0].Kind == Kind.Word && node.Kind == Kind.Single => Convert(typeof(int), type, x[0]),
            Op.Convert => Convert(from, type, x[0]),
            Op.Reinterpret => il.Primitive(nameof(Primitive.Reinterpret), [from, type], x),
            Op.ShiftLeft or Op.ShiftRight or Op.RotateLeft => Shift(node, x[0]),
            _ when from == typeof(bool) => il.Primitive($"{node.Op}Flags", [], x),
            _ => il.Primitive(node.Op.ToString(), [from], x),
        };
    }

    private Action LookUp(LookupTable? table, object index) => table is { Values: not null }
        ? il.Access(nameof(PathArguments.LookUp), layout.StartOf(table), index)
        : il.Access(nameof(PathArguments.LookUpInBatch), index);

    private Action Less(Type type, object a, object b) => il.Primitive(nameof(Primitive.Less), [type], a, b);

    private Action Select(Type type, object flag, object a, object b) =>
        il.Primitive(nameof(Primitive.Select), [type], flag, a, b);

    private Action Convert(Type from, Type to, object value) =>
        il.Primitive(nameof(Primitive.Convert), [from, to], value);

    private Action Shift(Node node, object value)
    {
        int places = (int)node.Bits & (node.Kind.IsWide() ? 63 : 31);
        return il.Primitive(node.Op.ToString(), [TypeOf(node.Kind)], value, places);
    }

    private LocalBuilder Copy(Kind kind, object value) =>
        Keep(kind, il.Primitive(nameof(Primitive.Copy), [TypeOf(kind)], value));

    /// <summary>Stores a value in the next temporary of its kind that this statement has not taken.</summary>
    private LocalBuilder Keep(Kind kind, Action value)
    {
        taken[kind] = taken.GetValueOrDefault(kind) + 1;
        LocalBuilder local = LocalFor(temporaries, (kind, taken[kind]), kind);
        il.Set(local, value);
        return local;
    }

    private LocalBuilder LocalFor<TKey>(Dictionary<TKey, LocalBuilder> locals, TKey key, Kind kind) where TKey : notnull
    {
        if (locals.TryGetValue(key, out LocalBuilder? local)) return local;
        local = il.Declare(TypeOf(kind));
        locals[key] = local;
        return local;
    }
}
