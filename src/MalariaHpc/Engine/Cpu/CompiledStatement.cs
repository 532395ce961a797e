using System.Runtime.CompilerServices;
using MalariaHpc.Compiler.Programs;

namespace MalariaHpc.Engine.Cpu;

/// <summary>
/// A statement as two passes. The first takes the usual branch, free of the other's cost, for every register in which
/// no lane meets the condition. The second visits the remaining registers and selects lane by lane, so that a path's
/// values never depend on its neighbours. A statement's shortcut is a third pass, tried before both.
/// </summary>
internal sealed class CompiledStatement
{
    /// <summary>
    /// How long the shortcut rests after it has failed for many lanes, as once a compartment is empty.
    /// </summary>
    private const int RunsWithoutShortcut = 256;

    private readonly Pass usual;
    private readonly Pass? rare;
    private readonly Pass? shortcut;

    /// <summary>Evaluates a condition that all lanes share, after which one branch serves them all.</summary>
    private readonly Pass? sharedTest;

    private readonly bool repeats;
    private readonly int period;

    public CompiledStatement(Statement statement, Layout layout)
    {
        bool hasVectors = layout.GroupLanes > 1;
        IsWideOnly = hasVectors && HasOnlyWideValues(statement);
        repeats = statement.Repeats;
        period = statement.Period;

        if (statement.Condition is not { } condition)
        {
            usual = NewPass(statement.Otherwise);
        }
        else if (condition.IsUniform)
        {
            if (repeats)
                throw new ArgumentException("A loop on a shared condition would never end.", nameof(statement));
            if (period == 0) sharedTest = NewPass([], unless: condition);
            usual = NewPass(statement.Otherwise);
            rare = NewPass(statement.Then);
        }
        else
        {
            // A false alarm of the screen would keep a loop going for ever.
            usual = NewPass(statement.Otherwise, unless: hasVectors && !repeats ? SignBitScreen.Of(condition) : condition);
            rare = NewPass(SelectedByLane(statement, condition));
            if (hasVectors && statement.Shortcut is { Condition: { } fails } cheaper)
                shortcut = NewPass(cheaper.Otherwise, unless: SignBitScreen.Of(fails));
        }

        Pass NewPass(IReadOnlyList<Assignment> assignments, Node? unless = null) =>
            new(layout, assignments, unless, IsWideOnly);
    }

    /// <summary>Whether all values are 64 bits wide, so that an iteration takes half a group.</summary>
    public bool IsWideOnly { get; }

    public int ScratchBytes =>
        Math.Max(usual.ScratchBytes, Math.Max(rare?.ScratchBytes ?? 0, shortcut?.ScratchBytes ?? 0));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Run(nint frame, nint lanes, int count, nint pendingLanes, int step, ref int shortcutPause)
    {
        if (rare is not null && HoldsForAllLanes(frame, lanes, step))
        {
            rare.Run(frame, lanes, count);
            return;
        }

        if (shortcut is not null && (shortcutPause == 0 || --shortcutPause == 0))
        {
            int left = shortcut.Run(frame, lanes, count);
            if (left == 0) return;
            if (4 * left > count) shortcutPause = RunsWithoutShortcut;
            lanes = pendingLanes;
            count = left;
        }

        int pending = usual.Run(frame, lanes, count);
        while (pending > 0 && rare is not null)
        {
            rare.Run(frame, pendingLanes, pending);
            pending = repeats ? usual.Run(frame, pendingLanes, pending) : 0;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool HoldsForAllLanes(nint frame, nint lanes, int step) =>
        period > 0 ? (step & (period - 1)) == 0 : sharedTest?.Run(frame, lanes, 1) > 0;

    private static bool HasOnlyWideValues(Statement statement)
    {
        if (!statement.Targets.All(slot => slot.Kind.IsWide())) return false;
        List<Node> nodes = Node.InOrder(statement.Roots.Concat(statement.Shortcut?.Roots ?? []));
        return nodes.All(node => node.IsUniform || node.Kind is Kind.Double or Kind.Long or Kind.Flag);
    }

    /// <summary>Both branches at once, with the condition choosing in each lane.</summary>
    private static List<Assignment> SelectedByLane(Statement statement, Node condition)
    {
        var assignments = new List<Assignment>();
        foreach (Slot slot in statement.Targets.Distinct())
        {
            Node then = ValueAfter(statement.Then, slot);
            Node otherwise = ValueAfter(statement.Otherwise, slot);
            assignments.Add(new(slot, Node.Select(condition, then, otherwise)));
        }

        return assignments;
    }

    private static Node ValueAfter(IReadOnlyList<Assignment> branch, Slot slot) =>
        branch.FirstOrDefault(assignment => assignment.Target == slot).Value ?? slot;
}
