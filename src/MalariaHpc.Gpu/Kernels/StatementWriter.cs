using System.Diagnostics;
using System.Reflection.Emit;
using MalariaHpc.Compiler.Programs;
using MalariaHpc.Language.Expressions;
using static MalariaHpc.Gpu.Kernels.KernelIl;

namespace MalariaHpc.Gpu.Kernels;

/// <summary>Writes statements as IL for one path. Slots and intermediate values are locals, which become registers.</summary>
/// <param name="il">The kernel.</param>
/// <param name="layout">Where the tables are.</param>
/// <param name="step">The integer that holds the number of steps taken.</param>
internal sealed class StatementWriter(KernelIl il, PathLayout layout, LocalBuilder step)
{
    /// <summary>These are tested on the integer, since many GPUs take 32 or 64 times as long over a double.</summary>
    private static readonly Dictionary<Node, int> Periods = Enumerable.Range(1, 12).Select(power => 1 << power).ToDictionary(Statement.IsStepMultipleOf);

    private readonly Dictionary<Slot, LocalBuilder> slots = [];

    /// <summary>IL allows 65,535 locals, so each statement uses those of the one before.</summary>
    private readonly Dictionary<(Kind, int), LocalBuilder> temporaries = [];
    private readonly Dictionary<Kind, int> taken = [];

    public LocalBuilder this[Slot slot] => slots.TryGetValue(slot, out LocalBuilder? local) ? local : slots[slot] = il.Declare(TypeOf(slot.Kind));

    public void Write(IEnumerable<Statement> routine)
    {
        foreach (Statement statement in routine)
        {
            taken.Clear();
            Dictionary<Node, object> known = [];
            if (statement.Condition is not { } condition)
            {
                Assign(statement.Otherwise, known);
                continue;
            }

            // Both branches may use what the condition computed, and neither what the other did.
            Action test = () => il.Push(Compute([condition], known)[0]), then = () => Assign(statement.Then, new(known));
            if (statement.Repeats) il.While(test, then);
            else il.If(test, then, statement.Otherwise.Count == 0 ? null : () => Assign(statement.Otherwise, new(known)));
        }
    }

    private void Assign(IReadOnlyList<Assignment> assignments, Dictionary<Node, object> known)
    {
        // The assignments are simultaneous, so a slot that is a value itself is copied before any is written.
        object[] values = [.. assignments.Zip(Compute([.. assignments.Select(assignment => assignment.Value)], known), (assignment, value) =>
            assignment.Value.Op is Op.Constant or Op.Read
                ? Keep(assignment.Value.Kind, il.Primitive(nameof(Primitive.Copy), [TypeOf(assignment.Value.Kind)], value))
                : value)];
        foreach (var (assignment, value) in assignments.Zip(values)) il.Set(this[assignment.Target], value);
    }

    private object[] Compute(Node[] roots, Dictionary<Node, object> known)
    {
        foreach (Node node in Graph.InOrder(roots, node => known.ContainsKey(node) || Periods.ContainsKey(node) ? [] : node.Operands))
        {
            if (known.ContainsKey(node)) continue;
            known[node] = node switch
            {
                { IsConstant: true, Kind: not Kind.Flag } => node,
                { Slot: { Storage: not StorageClass.Uniform } slot } => this[slot],
                _ => Keep(node.Kind, Periods.TryGetValue(node, out int period) ? IsMultiple(period) : Operation(node, [.. node.Operands.Select(operand => known[operand])])),
            };
        }

        return [.. roots.Select(root => known[root])];
    }

    private Action IsMultiple(int period) => il.Primitive(nameof(Primitive.Equal), [typeof(int)], il.Primitive(nameof(Primitive.And), [typeof(int)], step, period - 1), 0);

    private Action Operation(Node node, object[] x)
    {
        Type type = TypeOf(node.Kind), from = node.Operands.Count > 0 ? TypeOf(node[0].Kind) : type;
        return node.Op switch
        {
            Op.Constant => il.Primitive(nameof(Primitive.Equal), [typeof(int)], (int)node.Bits, 1),
            Op.Read when node.Slot == StepProgram.StepIndex => il.Primitive(nameof(Primitive.Convert), [typeof(int), type], step),
            Op.Read => throw new UnreachableException($"Nothing sets the uniform {node.Slot?.Name}."),
            Op.Lookup when node.Table is { Values: not null } table => il.Access(nameof(PathArguments.LookUp), layout.StartOf(table), x[0]),
            Op.Lookup => il.Access(nameof(PathArguments.LookUpInBatch), x[0]),

            // A device's own minimum and maximum treat NaN and −0 in other ways.
            Op.Min => il.Primitive(nameof(Primitive.Select), [type], il.Primitive(nameof(Primitive.Less), [type], x[0], x[1]), x[0], x[1]),
            Op.Max => il.Primitive(nameof(Primitive.Select), [type], il.Primitive(nameof(Primitive.Less), [type], x[1], x[0]), x[0], x[1]),
            Op.Select => il.Primitive(nameof(Primitive.Select), [type], x),
            Op.Convert => il.Primitive(nameof(Primitive.Convert), [node[0].Kind == Kind.Word && node.Kind == Kind.Single ? typeof(int) : from, type], x),
            Op.Reinterpret => il.Primitive(nameof(Primitive.Reinterpret), [from, type], x),
            Op.ShiftLeft or Op.ShiftRight or Op.RotateLeft => il.Primitive(node.Op.ToString(), [type], x[0], (int)node.Bits & (node.Kind.IsWide() ? 63 : 31)),
            _ when from == typeof(bool) => il.Primitive($"{node.Op}Flags", [], x),
            _ => il.Primitive(node.Op.ToString(), [from], x),
        };
    }

    private LocalBuilder Keep(Kind kind, Action value)
    {
        var key = (kind, taken[kind] = taken.GetValueOrDefault(kind) + 1);
        if (!temporaries.TryGetValue(key, out LocalBuilder? local)) temporaries[key] = local = il.Declare(TypeOf(kind));
        il.Set(local, value);
        return local;
    }
}
