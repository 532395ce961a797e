using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Compiler.Schemes;

/// <summary>Finds when a value may be negative. Compartments never are, so that mostly rests on parameters.</summary>
internal sealed class SignScreen(Dynamics dynamics)
{
    private readonly HashSet<Expr> compartments = [.. dynamics.Compartments.Select(i => dynamics.States[i])];
    private readonly Dictionary<Expr, Expr> conditions = [];

    /// <summary>A cheap condition that holds whenever the value is negative.</summary>
    public Expr MayBeNegative(Expr e)
    {
        if (conditions.TryGetValue(e, out Expr? known)) return known;
        return conditions[e] = e.Variation == Variation.Both ? FromOperands(e) : e < 0;
    }

    private Expr FromOperands(Expr e) => e.Kind switch
    {
        ExprKind.Add or ExprKind.Multiply or ExprKind.Divide or ExprKind.Min =>
            MayBeNegative(e[0]) | MayBeNegative(e[1]),
        ExprKind.Max => MayBeNegative(e[0]) & MayBeNegative(e[1]),
        ExprKind.Power => MayBeNegative(e[0]),
        ExprKind.If => MayBeNegative(e[1]) | MayBeNegative(e[2]),
        ExprKind.Abs or ExprKind.Sqrt or ExprKind.Exp => 0,
        _ when e.IsCondition || compartments.Contains(e) => 0,
        _ => e < 0,
    };
}
