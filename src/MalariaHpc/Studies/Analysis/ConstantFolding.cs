using MalariaHpc.Compiler.Programs;
using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Studies.Analysis;

/// <summary>Substitution that also works out functions of constants, so <c>1 - exp(0)</c> is seen to be 0.</summary>
internal static class ConstantFolding
{
    public static Expr[] Substitute(IReadOnlyList<Expr> roots, Func<Expr, Expr?> replacement)
    {
        var done = new Dictionary<Expr, Expr>();
        foreach (Expr expr in Expr.InOrder(roots))
        {
            if (expr.Kind == ExprKind.Symbol) done[expr] = replacement(expr) ?? expr;
            else done[expr] = Rebuild(expr, done);
        }

        return [.. roots.Select(root => done[root])];
    }

    /// <summary>The expression over the replacements of its operands.</summary>
    public static Expr Rebuild(Expr expr, Dictionary<Expr, Expr> replaced)
    {
        Expr result = expr.WithOperands([.. expr.Operands.Select(operand => replaced[operand])]);
        bool isOfConstants = result.Operands.Count > 0 && result.Operands.All(operand => operand.IsConstant);
        return isOfConstants ? Formula.ValueOf(result) : result;
    }
}
