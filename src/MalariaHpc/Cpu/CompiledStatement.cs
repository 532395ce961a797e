using System.Runtime.CompilerServices;
using MalariaHpc.Programs;

namespace MalariaHpc.Cpu;

/// <summary>
/// A statement as two passes. The first takes the usual branch, free of the other's cost, for every register in which no
/// lane meets the condition. The second visits the remaining registers and selects lane by lane, so that a path's values
/// never depend on its neighbours.
/// </summary>
internal sealed class CompiledStatement
{
    private readonly Pass usual;
    private readonly Pass? rare;

    /// <summary>Evaluates a condition that all lanes share, after which one branch serves them all.</summary>
    private readonly Pass? sharedTest;

    private readonly bool repeats;

    public CompiledStatement(Statement statement, Layout layout)
    {
        IsWideOnly = layout.GroupLanes > 1 && statement.Targets.All(slot => slot.Kind.IsWide())
            && Node.InOrder(statement.Roots).All(node => node.IsUniform || node.Kind is Kind.Double or Kind.Long or Kind.Flag);
        repeats = statement.Repeats;
        Node? condition = statement.Condition;
        usual = new(layout, statement.Otherwise, condition is { IsUniform: false } ? condition : null, IsWideOnly);
        if (condition is null) return;
        if (condition.IsUniform && repeats) throw new ArgumentException("A loop on a shared condition would never end.", nameof(statement));
        if (condition.IsUniform) sharedTest = new(layout, [], condition, IsWideOnly);
        rare = new(layout, condition.IsUniform ? statement.Then : [.. statement.Targets.Distinct().Select(Selected)], null, IsWideOnly);

        Assignment Selected(Slot slot) => new(slot, Node.Select(condition, Assigned(statement.Then, slot), Assigned(statement.Otherwise, slot)));
    }

    public bool IsWideOnly { get; }

    public int ScratchBytes => Math.Max(usual.ScratchBytes, rare?.ScratchBytes ?? 0);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Run(nint frame, nint lanes, int count, nint pendingLanes)
    {
        if (sharedTest is not null && rare is not null && sharedTest.Run(frame, lanes, 1) != 0)
        {
            rare.Run(frame, lanes, count);
            return;
        }

        for (int pending = usual.Run(frame, lanes, count); pending > 0 && rare is not null; pending = repeats ? usual.Run(frame, pendingLanes, pending) : 0)
            rare.Run(frame, pendingLanes, pending);
    }

    private static Node Assigned(IReadOnlyList<Assignment> branch, Slot slot) => branch.FirstOrDefault(assignment => assignment.Target == slot).Value ?? slot;
}
