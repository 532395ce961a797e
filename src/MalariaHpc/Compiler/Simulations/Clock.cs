using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Compiler.Simulations;

/// <summary>
/// Reads expressions at one stage of the step, so that a switch within rounding of that time is on it. Each comparison
/// that moves with the time alone is looked at a little earlier and a little later, by
/// <see cref="TimeGrid.Slack(double)"/>. So <c>t &lt; 1.1 + 0.1</c> is false at 1.2, as it is in exact arithmetic.
/// </summary>
internal sealed class Clock(TimeGrid grid, Stage stage)
{
    /// <summary>How deep in a product a factor is looked for.</summary>
    private const int DeepestFactor = 8;

    private readonly Expr earlier = grid.TimeAt(stage.Exact - TimeGrid.Slack(stage.Exact));
    private readonly Expr later = grid.TimeAt(stage.Exact + TimeGrid.Slack(stage.Exact));

    private Expr Time { get; init; } = grid.TimeAt(stage.Position);

    /// <summary>At the start of the step, in a program that has bound <c>t</c> to that.</summary>
    public static Clock OfPath(TimeGrid grid) => new(grid, Stage.Start) { Time = Expr.Time };

    /// <summary>Whether this is a comparison or a table of held values that moves with time, not state.</summary>
    public static bool IsSwitch(Expr e) =>
        (e.IsComparison || e.Curve is { IsLinear: false }) && e.Variation.HasFlag(Variation.Time) && !e.ReadsState;

    /// <param name="exprs">Over <c>t</c>.</param>
    /// <param name="values">What else to replace, such as the states at this stage.</param>
    public Expr[] Read(IReadOnlyList<Expr> exprs, IReadOnlyDictionary<Expr, Expr>? values = null)
    {
        Dictionary<Expr, Expr> read = ReadAll(exprs, values);
        return [.. exprs.Select(e => read[e])];
    }

    /// <summary>Like <see cref="Read"/>, for a value that must not be negative by the rounding of a time.</summary>
    public Expr ReadUnsigned(Expr expr) => Unsigned(expr, ReadAll([expr], values: null), depthLeft: DeepestFactor);

    /// <summary>Whether it fails for a negative first operand.</summary>
    private static bool NeedsUnsigned(Expr e) => e.Kind switch
    {
        ExprKind.Sqrt or ExprKind.Log => true,
        ExprKind.Power => !(e[1].IsConstant && double.IsInteger(e[1].Value)),
        _ => false,
    };

    private Dictionary<Expr, Expr> ReadAll(IReadOnlyList<Expr> exprs, IReadOnlyDictionary<Expr, Expr>? values)
    {
        List<Expr> order = Expr.InOrder(exprs);
        bool hasSwitches = order.Exists(IsSwitch);
        var read = new Dictionary<Expr, Expr> { [Expr.Time] = Time };
        foreach (Expr e in order.Where(e => !e.Equals(Expr.Time)))
        {
            Expr[] operands = [.. e.Operands.Select(operand => read[operand])];
            if (hasSwitches && NeedsUnsigned(e)) operands[0] = Unsigned(e[0], read, depthLeft: DeepestFactor);
            Expr plain = values?.GetValueOrDefault(e) ?? e.WithOperands(operands);
            read[e] = IsSwitch(e) ? OnGrid(e, plain, read).InPlaceOf(plain) : plain;
        }

        return read;
    }

    /// <summary>
    /// Where <c>t &gt;= t0</c> holds only within rounding, <c>sqrt(t - t0)</c> behind it would fail. So a factor that
    /// is a difference of times reads as 0 there.
    /// </summary>
    private Expr Unsigned(Expr e, Dictionary<Expr, Expr> read, int depthLeft)
    {
        Expr plain = read[e];
        if (depthLeft == 0 || !e.Variation.HasFlag(Variation.Time)) return plain;
        if (e.Kind is ExprKind.Multiply or ExprKind.Divide or ExprKind.Min or ExprKind.If)
        {
            return e.WithOperands([.. e.Operands.Select(Operand)]);
        }

        bool canCrossZero = e.Kind is ExprKind.Add or ExprKind.Subtract or ExprKind.Sin or ExprKind.Cos;
        if (e.ReadsState || !canCrossZero) return plain;
        Expr before = e.WithOperands(OperandsAt(earlier, e, read));
        Expr after = e.WithOperands(OperandsAt(later, e, read));
        if (before.Equals(after)) return plain;
        return Expr.If((before >= 0) | (after >= 0), Expr.Max(plain, 0), plain).InPlaceOf(plain);

        Expr Operand(Expr operand, int place)
        {
            bool isDivisorOrCondition = (e.Kind, place) is (ExprKind.Divide, 1) or (ExprKind.If, 0);
            return isDivisorOrCondition ? read[operand] : Unsigned(operand, read, depthLeft - 1);
        }
    }

    /// <summary>An expression's operands at another time, with the switches in them as they have been read.</summary>
    private static Expr[] OperandsAt(Expr time, Expr change, Dictionary<Expr, Expr> read)
    {
        var moved = new Dictionary<Expr, Expr> { [Expr.Time] = time };
        foreach (Expr e in Graph.InOrder(change.Operands, e => IsSettled(e) ? [] : e.Operands))
        {
            Expr atTime = IsSettled(e) ? read[e] : e.WithOperands([.. e.Operands.Select(operand => moved[operand])]);
            moved.TryAdd(e, atTime);
        }

        return [.. change.Operands.Select(operand => moved[operand])];

        static bool IsSettled(Expr e) => IsSwitch(e) || !e.Variation.HasFlag(Variation.Time);
    }

    /// <summary>A switch as it reads when it is taken to fall exactly on this stage.</summary>
    private Expr OnGrid(Expr change, Expr plain, Dictionary<Expr, Expr> read)
    {
        Expr[] before = OperandsAt(earlier, change, read);
        Expr[] after = OperandsAt(later, change, read);
        if (before.SequenceEqual(after)) return plain;
        if (stage.Side == Side.Before) return change.WithOperands(before);

        // A row of a table holds from its own time on.
        if (stage.Side == Side.After || !change.IsComparison) return change.WithOperands(after);

        // Where the two sides cross, they are equal.
        return change.Kind switch
        {
            ExprKind.Less => (before[0] < before[1]) & plain & (after[0] < after[1]),
            ExprKind.LessOrEqual => (before[0] <= before[1]) | plain | (after[0] <= after[1]),
            _ => plain | Rises(before, after) | Rises(after, before),
        };

        static Expr Rises(Expr[] from, Expr[] to) => (from[0] <= from[1]) & (to[0] >= to[1]);
    }
}
