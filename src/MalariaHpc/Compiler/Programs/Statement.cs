namespace MalariaHpc.Compiler.Programs;

internal readonly record struct Assignment(Slot Target, Node Value);

/// <summary>
/// The one form of control in a step program. For each path: if the condition holds, make the assignments of
/// <see cref="Then"/>, else those of <see cref="Otherwise"/>; and if <see cref="Repeats"/>, go on until it no longer
/// holds. The assignments of a branch are simultaneous: all read the slots as they were.
/// </summary>
/// <remarks>
/// Back ends take <see cref="Otherwise"/> as the usual branch, and skip <see cref="Then"/> where no path needs it.
/// </remarks>
internal sealed class Statement
{
    private Statement(Node? condition, IEnumerable<Assignment> then, IEnumerable<Assignment> otherwise, bool repeats)
    {
        Condition = condition;
        Then = [.. then];
        Otherwise = [.. otherwise];
        Repeats = repeats;
    }

    /// <summary>A flag, or null for "never".</summary>
    public Node? Condition { get; }

    public IReadOnlyList<Assignment> Then { get; }

    public IReadOnlyList<Assignment> Otherwise { get; }

    public bool Repeats { get; }

    /// <summary>
    /// If above zero, the condition says no more than that the step's index is a multiple of this power of two.
    /// A back end may test that instead.
    /// </summary>
    public int Period { get; private init; }

    /// <summary>
    /// Cheaper assignments, in its own <see cref="Otherwise"/>, that give the same bits as this whole statement
    /// wherever its own condition does not hold. A back end may try them first, or ignore them.
    /// </summary>
    public Statement? Shortcut { get; private init; }

    public IEnumerable<Node> Roots
    {
        get
        {
            IEnumerable<Node> values = Then.Concat(Otherwise).Select(assignment => assignment.Value);
            return Condition is null ? values : values.Append(Condition);
        }
    }

    public IEnumerable<Slot> Targets => Then.Concat(Otherwise).Select(assignment => assignment.Target);

    public static Statement Assign(params IEnumerable<Assignment> assignments) =>
        new(null, [], assignments, repeats: false);

    public static Statement Assign(Slot target, Node value) => Assign(new Assignment(target, value));

    public static Statement If(Node condition, IEnumerable<Assignment> then, IEnumerable<Assignment>? otherwise = null)
    {
        otherwise ??= [];
        if (condition.IsConstant) return Assign(condition.Bits != 0 ? then : otherwise);
        return new(condition, then, otherwise, repeats: false);
    }

    /// <summary>This statement with a <see cref="Shortcut"/>, if both conditions differ between paths.</summary>
    public Statement WithShortcut(Node unless, IEnumerable<Assignment> assignments)
    {
        if (Condition is null || Condition.IsUniform || unless.IsUniform) return this;
        return new(Condition, Then, Otherwise, Repeats) { Shortcut = If(unless, [], assignments) };
    }

    /// <summary>Whether the step's index is a multiple of a power of two.</summary>
    public static Node IsStepMultipleOf(int period)
    {
        Node periods = (Node)StepProgram.StepIndex * (1.0 / period);
        return Node.Equal(Node.Floor(periods), periods);
    }

    public static Statement Every(int period, IEnumerable<Assignment> assignments) =>
        new(IsStepMultipleOf(period), assignments, [], repeats: false) { Period = period };

    /// <summary>The condition must differ between paths and fail in the end for every path, NaN or not.</summary>
    public static Statement While(Node condition, params IEnumerable<Assignment> body) =>
        new(condition, body, [], repeats: true);
}
