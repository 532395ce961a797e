using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Studies.Switches;

/// <summary>
/// How an expression moves with the time alone. Whatever reads the state becomes an arbitrary number between 1 and 2,
/// and a choice that the state makes takes some of both branches, so that no state hides a switch.
/// </summary>
internal static class TimeProfile
{
    private const double SecondShare = 0.618;

    public static Expr Of(Expr expr)
    {
        var profiles = new Dictionary<Expr, Expr>();
        foreach (Expr e in Graph.InOrder([expr], e => e.ReadsState ? e.Operands : []))
            profiles[e] = e.ReadsState ? Of(e, [.. e.Operands.Select(operand => profiles[operand])]) : e;
        return profiles[expr];
    }

    private static Expr Of(Expr e, Expr[] operands)
    {
        if (!operands.Any(Moves)) return 1 + ((e.Fingerprint.Low >> 11) / (double)(1L << 53));
        return e.Kind switch
        {
            ExprKind.If when !Moves(operands[0]) && e[0].ReadsState => Both(operands[1], operands[2]),
            ExprKind.And or ExprKind.Or when !operands.All(Moves) => operands.First(Moves),
            ExprKind.Min or ExprKind.Max => Both(operands[0], operands[1]),
            _ when e.IsComparison => Both(operands[0], operands[1]),

            // A condition on both the state and the time has become a number, which is kept as a factor.
            ExprKind.If when e[0].ReadsState && !operands[0].IsCondition =>
                operands[0] * Both(operands[1], operands[2]),
            ExprKind.And when !operands.All(operand => operand.IsCondition) => operands[0] * operands[1],
            ExprKind.Or when !operands.All(operand => operand.IsCondition) => Both(operands[0], operands[1]),
            ExprKind.Not when !operands[0].IsCondition => operands[0],
            ExprKind.Sqrt or ExprKind.Log or ExprKind.Exp or ExprKind.Abs => operands[0],
            ExprKind.Power => Both(operands[0], operands[1]),
            _ => e.WithOperands(operands),
        };
    }

    private static bool Moves(Expr profile) => profile.Variation.HasFlag(Variation.Time);

    private static Expr Both(Expr first, Expr second) => first + (SecondShare * second);
}
