using static MalariaHpc.Language.Expressions.Expr;

namespace MalariaHpc.Language.Expressions;

/// <summary>Symbolic differentiation. Conditions and curves count as constant; at a kink one side is taken.</summary>
internal static class Derivative
{
    public static Expr Of(Expr expr, Expr symbol) => Of([expr], symbol)[0];

    public static Expr[] Of(IReadOnlyList<Expr> exprs, Expr symbol)
    {
        var slopes = new Dictionary<Expr, Expr>();
        foreach (Expr expr in InOrder(exprs))
        {
            Expr[] operandSlopes = [.. expr.Operands.Select(operand => slopes[operand])];
            slopes[expr] = expr.Equals(symbol) ? 1 : Chain(expr, operandSlopes);
        }

        return [.. exprs.Select(expr => slopes[expr])];
    }

    /// <summary>The chain rule for one operation: its change, given the changes of its operands.</summary>
    public static Expr Chain(Expr e, Expr[] d) => d.All(slope => slope.Is(0)) ? 0 : e.Kind switch
    {
        ExprKind.Add => d[0] + d[1],
        ExprKind.Subtract => d[0] - d[1],
        ExprKind.Multiply => (d[0] * e[1]) + (e[0] * d[1]),
        ExprKind.Divide => (d[0] - (e * d[1])) / e[1],
        ExprKind.Negate => -d[0],
        ExprKind.Rounded => d[0],
        ExprKind.Power => PowerRule(e, d),
        ExprKind.Min => If(e[0] <= e[1], d[0], d[1]),
        ExprKind.Max => If(e[0] >= e[1], d[0], d[1]),
        ExprKind.Abs => If(e[0] < 0, -d[0], d[0]),
        ExprKind.Sqrt => Unless0(d[0], d[0] / (2 * e)),
        ExprKind.Exp => e * d[0],
        ExprKind.Log => d[0] / e[0],
        ExprKind.Sin => Apply(ExprKind.Cos, e[0]) * d[0],
        ExprKind.Cos => -(Apply(ExprKind.Sin, e[0]) * d[0]),
        ExprKind.If => If(e[0], d[1], d[2]),
        _ => 0,
    };

    /// <summary>d(xᵖ) = p xᵖ⁻¹ dx + xᵖ log(x) dp, where the second term is 0 at x = 0.</summary>
    private static Expr PowerRule(Expr power, Expr[] d)
    {
        Expr x = power[0];
        Expr p = power[1];
        Expr throughBase = Unless0(d[0], p * Power(x, p - 1) * d[0]);
        Expr throughExponent = If(Equal(x, 0), 0, power * Log(x)) * d[1];
        return throughBase + throughExponent;
    }

    /// <summary>Roots are infinitely steep at zero, where an operand that does not move must not give 0 × ∞.</summary>
    private static Expr Unless0(Expr change, Expr result) => If(Equal(change, 0), 0, result);
}
