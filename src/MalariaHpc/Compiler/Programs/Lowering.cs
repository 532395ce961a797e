using System.Diagnostics;
using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Compiler.Programs;

/// <summary>
/// Turns expressions into primitive operations. Whatever depends on the path alone or on time alone is computed in
/// double precision and rounded once; only the rest runs in the working precision.
/// </summary>
internal sealed class Lowering
{
    private readonly Kind precision;
    private readonly Func<Expr, Node> symbolValue;
    private readonly Func<Node, Node>? keep;

    /// <summary>Lowers what depends on the path alone or on time alone. Null if this one does that itself.</summary>
    private readonly Lowering? exact;

    /// <summary>A switch in time is judged in double precision, also where its time differs between paths.</summary>
    private readonly Lowering? switches;

    private readonly Dictionary<Expr, Node> unfused = [];
    private readonly Dictionary<Expr, Node> values = [];
    private readonly Dictionary<Expr, Node> flags = [];

    /// <summary>Lowers everything in double precision, in place.</summary>
    public Lowering(Func<Expr, Node> symbolValue)
    {
        precision = Kind.Double;
        this.symbolValue = symbolValue;
    }

    /// <param name="precision">The working precision.</param>
    /// <param name="symbolValue">The value of a symbol, in any precision.</param>
    /// <param name="keep">Has a value that is fixed along a path computed once, and gives its slot.</param>
    public Lowering(Kind precision, Func<Expr, Node> symbolValue, Func<Node, Node> keep)
    {
        this.precision = precision;
        this.symbolValue = symbolValue;
        this.keep = keep;
        exact = new(symbolValue);
        switches = precision == Kind.Single ? new(Kind.Double, symbolValue, keep) : null;
    }

    public Node Value(Expr expr)
    {
        if (values.TryGetValue(expr, out Node? known)) return known;
        if (exact is null || expr.Variation == Variation.Both) return values[expr] = Build(expr);
        return values[expr] = Kept(exact.Value(expr).ConvertTo(precision));
    }

    /// <summary>Whether the expression is other than zero.</summary>
    public Node Flag(Expr expr)
    {
        if (flags.TryGetValue(expr, out Node? known)) return known;
        if (exact is not null && !expr.Variation.HasFlag(Variation.Path)) return exact.Flag(expr);
        bool isSwitchOfPath = expr is { IsComparison: true, Variation: Variation.Both, ReadsState: false };
        if (switches is not null && isSwitchOfPath) return switches.Flag(expr);

        // A flag cannot be kept in a slot, so one that is fixed along a path is kept as a number.
        bool isKept = exact is not null && expr.Variation == Variation.Path;
        return flags[expr] = isKept ? FlagFromValue(expr) : BuildFlag(expr);
    }

    private Node BuildFlag(Expr e) => e.Kind switch
    {
        ExprKind.Less => Value(e[0]) < Value(e[1]),
        ExprKind.LessOrEqual => Value(e[0]) <= Value(e[1]),
        ExprKind.Equal => Node.Equal(Value(e[0]), Value(e[1])),
        ExprKind.And => Flag(e[0]) & Flag(e[1]),
        ExprKind.Or => Flag(e[0]) | Flag(e[1]),
        ExprKind.Not => !Flag(e[0]),
        _ => FlagFromValue(e),
    };

    private Node FlagFromValue(Expr e) => e.IsCondition ? Value(e) > 0 : !IsZero(Value(e));

    private Node IsZero(Node value) => Node.Equal(value, Node.Number(precision, 0));

    private Node Kept(Node value) => value.IsUniform || keep is null ? value : keep(value);

    private Node Build(Expr e) => e.Kind switch
    {
        ExprKind.Constant => Node.Number(precision, e.Value),
        ExprKind.Symbol => symbolValue(e).ConvertTo(precision),
        ExprKind.Add or ExprKind.Subtract => Sum(e),
        ExprKind.Multiply => Value(e[0]) * Value(e[1]),
        ExprKind.Divide => Value(e[0]) / Value(e[1]),
        ExprKind.Negate => -Value(e[0]),
        ExprKind.Rounded => Value(e[0]),
        ExprKind.Power when e.Exactness == Exactness.Plain || e[1].Variation == Variation.Path =>
            Elementary.PowerAsIfConstant(Value(e[0]), Value(e[1])),
        ExprKind.Power => Elementary.Power(Value(e[0]), Value(e[1])),
        ExprKind.Min => KeepingNaN(Node.Min, Value(e[0]), Value(e[1])),
        ExprKind.Max => KeepingNaN(Node.Max, Value(e[0]), Value(e[1])),
        ExprKind.Abs => Node.Abs(Value(e[0])),
        ExprKind.Sqrt => Node.Sqrt(Value(e[0])),
        ExprKind.Exp => Elementary.Exp(Value(e[0])),
        ExprKind.Log => Elementary.Log(Value(e[0])),
        ExprKind.Sin => Elementary.Sin(Value(e[0])),
        ExprKind.Cos => Elementary.Cos(Value(e[0])),
        ExprKind.If => Node.Select(Flag(e[0]), Value(e[1]), Value(e[2])),
        ExprKind.Interpolate when e.Curve is { } curve =>
            Interpolation.At(curve, Value(e[0]).ConvertTo(Kind.Double)).ConvertTo(precision),
        _ when e.IsCondition => Flag(e).ConvertTo(precision),
        _ => throw new UnreachableException($"Cannot lower {e.Kind}."),
    };

    private Node Sum(Expr e) => e.Exactness switch
    {
        _ when e.Variation != Variation.Both => Fused(e),
        Exactness.Plain => Unfused(e),
        Exactness.KeepsZero => Node.Select(IsZero(Unfused(e)), Unfused(e), Fused(e)),
        _ => Fused(e),
    };

    private Node Fused(Expr e) => e.Kind switch
    {
        ExprKind.Add when Fuses(e[1]) => Node.Fma(Value(e[1][0]), Value(e[1][1]), Value(e[0])),
        ExprKind.Add when Fuses(e[0]) => Node.Fma(Value(e[0][0]), Value(e[0][1]), Value(e[1])),
        ExprKind.Add => Value(e[0]) + Value(e[1]),
        // Of two products one would be rounded and one not, and their difference would miss an exact zero.
        _ when Fuses(e[1]) && !Fuses(e[0]) => Node.Fma(-Value(e[1][0]), Value(e[1][1]), Value(e[0])),
        _ => Value(e[0]) - Value(e[1]),
    };

    /// <summary>With a rounding after each operation, down to unmarked sums such as a stage's states.</summary>
    private Node Unfused(Expr e)
    {
        if (e.Variation != Variation.Both) return Value(e);
        if (unfused.TryGetValue(e, out Node? known)) return known;
        bool isMarked = e.Exactness != Exactness.Fused;
        return unfused[e] = e.Kind switch
        {
            ExprKind.Add when isMarked => Unfused(e[0]) + Unfused(e[1]),
            ExprKind.Subtract when isMarked => Unfused(e[0]) - Unfused(e[1]),
            ExprKind.Multiply => Unfused(e[0]) * Unfused(e[1]),
            ExprKind.Divide => Unfused(e[0]) / Unfused(e[1]),
            ExprKind.Negate => -Unfused(e[0]),
            _ => Value(e),
        };
    }

    private static bool Fuses(Expr e) => e is { Kind: ExprKind.Multiply, Variation: Variation.Both };

    /// <summary>The primitives drop a NaN in first place, and a failed path must stay failed.</summary>
    private static Node KeepingNaN(Func<Node, Node, Node> choose, Node a, Node b)
    {
        if (b.IsConstant) (a, b) = (b, a);
        return Node.Select(a.IsNumber(), choose(a, b), a);
    }
}
