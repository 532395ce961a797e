using static MalariaHpc.Language.Expressions.Expr;

namespace MalariaHpc.Language.Expressions;

/// <summary>
/// Symbolic differentiation in reverse: the slopes of one weighted sum along many symbols, for a few times the work of
/// the sum. At a kink it takes the same side as <see cref="Derivative"/>. A branch that is not taken adds exactly zero,
/// whatever it holds.
/// </summary>
internal sealed class Gradient
{
    private readonly double? rootFloor;
    private readonly Dictionary<Expr, Expr> adjoints = [];

    /// <summary>What depends on the symbols.</summary>
    private readonly HashSet<Expr> moving;

    /// <summary>What is used whichever branches are taken, and so is finite wherever the sum is.</summary>
    private readonly HashSet<Expr> certain = [];

    private Gradient(IEnumerable<Expr> symbols, double? rootFloor)
    {
        moving = [.. symbols];
        this.rootFloor = rootFloor;
    }

    /// <summary>Σ weight · ∂value/∂symbol for each symbol. The weights count as constant.</summary>
    /// <param name="terms">The values and their weights.</param>
    /// <param name="symbols">What to differentiate by.</param>
    /// <param name="rootFloor">
    /// A root is infinitely steep at zero. There it has the slope that it has at this number, or by default none.
    /// </param>
    public static Expr[] Of(
        IReadOnlyList<(Expr Value, Expr Weight)> terms, IReadOnlyList<Expr> symbols, double? rootFloor = null)
    {
        var pass = new Gradient(symbols, rootFloor);
        List<Expr> order = InOrder(terms.Select(term => term.Value));
        pass.FindMoving(order);
        foreach (var (value, weight) in terms) pass.Add(value, weight, isCertain: true);
        for (int i = order.Count - 1; i >= 0; i--)
        {
            if (pass.adjoints.TryGetValue(order[i], out Expr? adjoint)) pass.HandDown(order[i], adjoint);
        }

        return [.. symbols.Select(symbol => pass.adjoints.GetValueOrDefault(symbol, 0))];
    }

    /// <summary>Conditions and curves count as constant. Each expression comes after its operands.</summary>
    private void FindMoving(List<Expr> order)
    {
        foreach (Expr e in order)
        {
            if (e.IsCondition || e.Kind == ExprKind.Interpolate) continue;
            if (e.Operands.Any(moving.Contains)) moving.Add(e);
        }
    }

    private void Add(Expr e, Expr amount, bool isCertain)
    {
        if (!moving.Contains(e)) return;
        adjoints[e] = adjoints.GetValueOrDefault(e, 0) + amount;
        if (isCertain) certain.Add(e);
    }

    private void HandDown(Expr e, Expr adjoint)
    {
        bool isCertain = certain.Contains(e);
        bool branches = e.Kind is ExprKind.If or ExprKind.Min or ExprKind.Max;
        bool hasUnitSlope =
            e.Kind is ExprKind.Add or ExprKind.Subtract or ExprKind.Negate or ExprKind.Rounded or ExprKind.Abs;

        // A weight of zero must not meet an infinite slope, as it would in an untaken branch or in 1 / (1 + exp(1000)).
        bool isSafe = branches || hasUnitSlope;
        for (int i = 0; i < e.Operands.Count; i++)
        {
            if (!moving.Contains(e[i])) continue;
            Expr share = Share(e, i, adjoint);
            bool needsNoGuard = isSafe || (e.Kind == ExprKind.Multiply && (isCertain || e[1 - i].IsConstant));
            Add(e[i], needsNoGuard ? share : If(Equal(adjoint, 0), 0, share), isCertain && !branches);
        }
    }

    /// <summary>a · ∂e/∂operand.</summary>
    private Expr Share(Expr e, int operand, Expr a) => (e.Kind, operand) switch
    {
        (ExprKind.Divide, 0) => a / e[1],
        (ExprKind.Divide, 1) => -(a * e * (1 / e[1])),
        (ExprKind.Sqrt, _) => ShareOfRoot(e, a),
        (ExprKind.Power, 0) => a * SlopeAlongBase(e[0], e[1]),
        _ => Derivative.Chain(e, [.. e.Operands.Select((_, i) => i == operand ? a : 0)]),
    };

    private Expr ShareOfRoot(Expr root, Expr a)
    {
        Expr atZero = rootFloor is { } floor ? a / (2 * Math.Sqrt(floor)) : 0;
        return If(Equal(root[0], 0), atZero, a / (2 * root));
    }

    /// <summary>∂xᵖ/∂x. A power below 1 is a root.</summary>
    private Expr SlopeAlongBase(Expr x, Expr p)
    {
        Expr atZero = rootFloor is { } floor ? PowerSlope(floor, p) : 0;
        return If(Equal(x, 0) & (p < 1), atZero, PowerSlope(x, p));
    }

    private static Expr PowerSlope(Expr x, Expr p) => p * Power(x, p - 1);
}
