using System.Runtime.CompilerServices;
using MalariaHpc.Compiler.Programs;
using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Engine.Cpu;

/// <summary>
/// A statement as two passes. The first takes the usual branch, free of the other's cost, for every register in which no
/// lane meets the condition. The second visits the remaining registers and selects lane by lane, so that a path's values
/// never depend on its neighbours. A statement's shortcut is a third pass, tried before both.
/// </summary>
internal sealed class CompiledStatement
{
    /// <summary>How many runs go without the shortcut after it has failed for most lanes, as it does once a compartment is empty.</summary>
    private const int RunsWithoutShortcut = 256;

    private readonly Pass usual;
    private readonly Pass? rare, shortcut;

    /// <summary>Evaluates a condition that all lanes share, after which one branch serves them all.</summary>
    private readonly Pass? sharedTest;

    private readonly bool repeats;
    private readonly int period;

    public CompiledStatement(Statement statement, Layout layout)
    {
        IsWideOnly = layout.GroupLanes > 1 && statement.Targets.All(slot => slot.Kind.IsWide())
            && Node.InOrder(statement.Roots.Concat(statement.Shortcut?.Roots ?? [])).All(node => node.IsUniform || node.Kind is Kind.Double or Kind.Long or Kind.Flag);
        (repeats, period) = (statement.Repeats, statement.Period);
        Node? condition = statement.Condition;
        usual = new(layout, statement.Otherwise, condition is { IsUniform: false } ? (repeats || layout.GroupLanes == 1 ? condition : Screen(condition)) : null, IsWideOnly);
        if (condition is null) return;
        if (statement.Shortcut is { Condition: { } unless } cheaper && layout.GroupLanes > 1) shortcut = new(layout, cheaper.Otherwise, Screen(unless), IsWideOnly);
        if (condition.IsUniform && repeats) throw new ArgumentException("A loop on a shared condition would never end.", nameof(statement));
        if (condition.IsUniform && period == 0) sharedTest = new(layout, [], condition, IsWideOnly);
        rare = new(layout, condition.IsUniform ? statement.Then : [.. statement.Targets.Distinct().Select(Selected)], null, IsWideOnly);

        Assignment Selected(Slot slot) => new(slot, Node.Select(condition, Assigned(statement.Then, slot), Assigned(statement.Otherwise, slot)));
    }

    public bool IsWideOnly { get; }

    public int ScratchBytes => Math.Max(usual.ScratchBytes, Math.Max(rare?.ScratchBytes ?? 0, shortcut?.ScratchBytes ?? 0));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Run(nint frame, nint lanes, int count, nint pendingLanes, int step, ref int shortcutPause)
    {
        if (rare is not null && (period > 0 ? (step & (period - 1)) == 0 : sharedTest?.Run(frame, lanes, 1) > 0))
        {
            rare.Run(frame, lanes, count);
            return;
        }

        if (shortcut is not null && (shortcutPause == 0 || --shortcutPause == 0))
        {
            int left = shortcut.Run(frame, lanes, count);
            if (left == 0) return;
            if (4 * left > count) shortcutPause = RunsWithoutShortcut;
            (lanes, count) = (pendingLanes, left);
        }

        for (int pending = usual.Run(frame, lanes, count); pending > 0 && rare is not null; pending = repeats ? usual.Run(frame, pendingLanes, pending) : 0)
            rare.Run(frame, pendingLanes, pending);
    }

    /// <summary>
    /// A cheaper flag that holds whenever the condition does. If a &lt; b then a − b has its sign bit set, and sign bits are gathered
    /// on units that comparisons cannot use. A false alarm, from a NaN, only sends a register to the second pass.
    /// </summary>
    private static Node Screen(Node condition)
    {
        var alternatives = Graph.InOrder([condition], node => node.Op == Op.Or ? node.Operands : []).Where(node => node.Op != Op.Or)
            .GroupBy(node => node is { Op: Op.Less, IsUniform: false } && node[0].Kind.IsReal() ? node[0].Kind : Kind.Flag);
        return alternatives.Select(group => group.Key == Kind.Flag || group.Count() < 3
            ? group.Aggregate((a, b) => a | b)
            : HasSignBit(group.Select(less => (less[1] is { IsConstant: true, Bits: 0 } ? less[0] : less[0] - less[1]).Reinterpret()).Aggregate((a, b) => a | b))).Aggregate((a, b) => a | b);

        static Node HasSignBit(Node bits) => bits > Node.Constant(bits.Kind, bits.Kind == Kind.Long ? long.MaxValue : (ulong)int.MaxValue);
    }

    private static Node Assigned(IReadOnlyList<Assignment> branch, Slot slot) => branch.FirstOrDefault(assignment => assignment.Target == slot).Value ?? slot;
}
