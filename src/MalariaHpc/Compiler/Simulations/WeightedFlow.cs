using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Models;

namespace MalariaHpc.Compiler.Simulations;

/// <summary>One term of an expression that is linear in flows.</summary>
/// <param name="Index">The flow's place in the model.</param>
/// <param name="Weight">What its amount is multiplied by.</param>
internal sealed record WeightedFlow(int Index, Expr Weight)
{
    /// <summary>The flows that an expression names, itself or through terms.</summary>
    public static List<Flow> FlowsIn(Expr expr, Model model)
    {
        HashSet<Expr> used = [.. WrittenOut(expr, model).Symbols()];
        return [.. model.Flows.Where(flow => used.Contains(flow.Symbol))];
    }

    /// <summary>An expression as Σ weight × flow, over the model's names; null if it is not of that form.</summary>
    public static List<WeightedFlow>? TermsOf(Expr expr, Model model)
    {
        Expr sum = WrittenOut(expr, model);
        HashSet<Expr> flows = [.. model.Flows.Select(flow => flow.Symbol)];
        if (!IsLinear(sum, flows)) return null;

        HashSet<Expr> used = [.. sum.Symbols()];
        return [.. model.Flows.Index().Where(flow => used.Contains(flow.Item.Symbol))
            .Select(flow => new WeightedFlow(flow.Index, Derivative.Of(sum, flow.Item.Symbol)))];
    }

    private static Expr WrittenOut(Expr expr, Model model) => new Definitions(model.Terms).Expand(expr);

    private static bool IsLinear(Expr sum, HashSet<Expr> flows)
    {
        HashSet<Expr> linear = [0, .. flows], free = [];
        foreach (Expr e in Expr.InOrder(sum).Where(e => !flows.Contains(e)))
        {
            if (e.Operands.All(free.Contains)) free.Add(e);
            bool isLinear = e.Kind switch
            {
                ExprKind.Add or ExprKind.Subtract or ExprKind.Negate => e.Operands.All(linear.Contains),
                ExprKind.Multiply => (linear.Contains(e[0]) && free.Contains(e[1])) || (free.Contains(e[0]) && linear.Contains(e[1])),
                ExprKind.Divide => linear.Contains(e[0]) && free.Contains(e[1]),
                ExprKind.If => free.Contains(e[0]) && linear.Contains(e[1]) && linear.Contains(e[2]),
                _ => false,
            };
            if (isLinear) linear.Add(e);
        }

        return linear.Contains(sum);
    }
}
