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
        List<WeightedFlow> terms = [];
        foreach (var (index, flow) in model.Flows.Index())
        {
            if (used.Contains(flow.Symbol)) terms.Add(new(index, Derivative.Of(sum, flow.Symbol)));
        }

        return terms;
    }

    private static Expr WrittenOut(Expr expr, Model model) => new Definitions(model.Terms).Expand(expr);

    private static bool IsLinear(Expr sum, HashSet<Expr> flows)
    {
        HashSet<Expr> linear = [0, .. flows];
        HashSet<Expr> freeOfFlows = [];
        foreach (Expr e in Expr.InOrder(sum).Where(e => !flows.Contains(e)))
        {
            if (e.Operands.All(freeOfFlows.Contains)) freeOfFlows.Add(e);
            bool isLinear = e.Kind switch
            {
                ExprKind.Add or ExprKind.Subtract or ExprKind.Negate => e.Operands.All(linear.Contains),
                ExprKind.Multiply => IsWeighted(e[0], by: e[1]) || IsWeighted(e[1], by: e[0]),
                ExprKind.Divide => IsWeighted(e[0], by: e[1]),
                ExprKind.If => freeOfFlows.Contains(e[0]) && linear.Contains(e[1]) && linear.Contains(e[2]),
                _ => false,
            };
            if (isLinear) linear.Add(e);
        }

        return linear.Contains(sum);

        bool IsWeighted(Expr part, Expr by) => linear.Contains(part) && freeOfFlows.Contains(by);
    }
}
