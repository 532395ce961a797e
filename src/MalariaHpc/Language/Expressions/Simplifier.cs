using static MalariaHpc.Language.Expressions.ExprKind;

namespace MalariaHpc.Language.Expressions;

/// <summary>
/// Identities applied as expressions are built. None reorders arithmetic, and none calls the platform's
/// transcendental functions, whose last bits differ between machines.
/// </summary>
internal static class Simplifier
{
    public static Expr? Simplify(ExprKind kind, Expr[] operands)
    {
        if (kind == If) return SimplifyIf(operands[0], operands[1], operands[2]);
        Expr a = operands[0];
        Expr b = operands[^1];
        if (a.IsConstant && b.IsConstant && Fold(kind, a.Value, b.Value) is { } value) return value;
        return kind switch
        {
            Add when a.Is(0) => b,
            Add or Subtract when b.Is(0) => a,
            Add when b.Kind == Negate => a - b[0],
            Add when a.Kind == Negate => b - a[0],
            Subtract when a.Is(0) => -b,
            Subtract when b.Kind == Negate => a + b[0],
            Multiply when a.Is(0) || b.Is(0) => 0,
            Multiply when a.Is(1) => b,
            Multiply or Divide or Power when b.Is(1) => a,
            Multiply when a.Is(-1) => -b,
            Multiply when b.Is(-1) => -a,
            Divide when a.Is(0) => 0,
            Negate when a.Kind == Negate => a[0],
            Rounded when a.Kind != Multiply => a,
            Power when b.Is(0) => 1,
            Abs when a.Kind == Negate => Expr.Abs(a[0]),
            Min or Max when a.Equals(b) => a,
            Min when b.Is(double.PositiveInfinity) => a,
            Max when b.Is(double.NegativeInfinity) => a,
            And when a.Is(0) || b.Is(0) => 0,
            Or when (a.IsConstant && a.Value != 0) || (b.IsConstant && b.Value != 0) => 1,
            And or Or when a.IsConstant && b.IsCondition => b,
            And or Or when (b.IsConstant || a.Equals(b)) && a.IsCondition => a,
            _ => null,
        };
    }

    private static Expr? SimplifyIf(Expr condition, Expr then, Expr otherwise)
    {
        if (condition.IsConstant) return condition.Value != 0 ? then : otherwise;
        return then.Equals(otherwise) ? otherwise : null;
    }

    private static double? Fold(ExprKind kind, double a, double b) => kind switch
    {
        Add => a + b,
        Subtract => a - b,
        Multiply => a * b,
        Divide => a / b,
        Negate => -a,
        Power when b == 2 => a * a,
        Min => Math.Min(a, b),
        Max => Math.Max(a, b),
        Abs => Math.Abs(a),
        Sqrt => Math.Sqrt(a),
        Less => a < b ? 1 : 0,
        LessOrEqual => a <= b ? 1 : 0,
        Equal => a == b ? 1 : 0,
        And => a != 0 && b != 0 ? 1 : 0,
        Or => a != 0 || b != 0 ? 1 : 0,
        Not => a == 0 ? 1 : 0,
        _ => null,
    };
}
