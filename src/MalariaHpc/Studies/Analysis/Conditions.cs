using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Studies.Analysis;

/// <summary>Conditions as expressions, which are 1 or 0.</summary>
internal static class Conditions
{
    public static Expr All(IEnumerable<Expr> conditions) => !Expr.Any(conditions.Select(condition => !condition));

    public static Expr IsFinite(Expr value) => Expr.Abs(value) < double.PositiveInfinity;
}
