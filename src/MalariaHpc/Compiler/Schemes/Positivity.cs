using MalariaHpc.Compiler.Programs;
using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Compiler.Schemes;

/// <summary>
/// Keeps compartments at zero or above by limiting flows, never states, so that what leaves one end arrives at the other.
/// <list type="number">
/// <item>If the drift would take more from a compartment than it holds, its outflows are scaled to what it holds.</item>
/// <item>Its room is what it holds after the drift. Each flow's noise is multiplied by the smaller of min(1, room / Σ|noise|)
/// at its two ends. The factor ignores the sign of the noise, so the mean is kept.</item>
/// <item>Rounding residue below zero, and a state below <see cref="Tiny"/>, become zero.</item>
/// </list>
/// </summary>
internal sealed class Positivity
{
    private readonly bool hasSignedStates;
    private readonly Expr[] driftDoubts;
    private readonly (Expr Room, Expr Spread)[] margins;
    private readonly HashSet<Expr> compartments;
    private readonly Dictionary<Expr, Expr> mayBeNegative = [];

    /// <param name="dynamics">The flows and their ends.</param>
    /// <param name="drift">What each flow would move by drift.</param>
    /// <param name="noise">What each flow would move by noise.</param>
    public Positivity(Dynamics dynamics, IReadOnlyList<Expr> drift, IReadOnlyList<Expr> noise)
    {
        IReadOnlyList<Expr> x = dynamics.States;
        int[] limited = [.. dynamics.Compartments];
        (compartments, hasSignedStates) = ([.. limited.Select(i => x[i])], limited.Length < x.Count);
        Expr[] amounts = [.. drift.Select(amount => Products.Collect(amount))];

        // A flow with a negative rate draws on the compartment at its far end.
        var outflow = limited.ToDictionary(i => i, i =>
            Expr.Sum([.. dynamics.Leaving[i].Select(k => Expr.Max(amounts[k], 0)), .. dynamics.Entering[i].Select(k => Expr.If(MayBeNegative(amounts[k]), Expr.Max(-amounts[k], 0), 0))]));
        var scale = limited.ToDictionary(i => i, i => Share(x[i], outflow[i]));
        Drift = [.. amounts.Select((amount, k) => amount * Expr.If(MayBeNegative(amount) & (amount < 0), At(scale, dynamics.Model.Flows[k].To), At(scale, dynamics.Model.Flows[k].From)))];

        var room = limited.ToDictionary(i => i, i => Expr.Max(dynamics.After(i, Drift), 0));
        var spread = limited.ToDictionary(i => i, i => Expr.Sum(dynamics.Leaving[i].Concat(dynamics.Entering[i]).Select(k => Expr.Abs(noise[k]))));
        var factor = limited.ToDictionary(i => i, i => Share(room[i], spread[i]));
        Noise = [.. noise.Select((amount, k) => amount * Smaller(At(factor, dynamics.Model.Flows[k].From), At(factor, dynamics.Model.Flows[k].To)))];

        int[] noisy = [.. limited.Where(i => !spread[i].Is(0))];
        IsDriftLimited = Expr.Any(limited.Select(i => outflow[i] > x[i]));
        IsNoiseLimited = Expr.Any(noisy.Select(i => spread[i] > room[i]));
        Overdraft = limited.Select(i => Expr.If((outflow[i] > x[i]) & (x[i] > 0), outflow[i] / x[i], 0)).Aggregate((Expr)0, Larger);

        driftDoubts =
        [
            .. limited.SelectMany(i => dynamics.Leaving[i].Concat(dynamics.Entering[i])).Distinct().Select(k => MayBeNegative(amounts[k])),
            .. limited.Select(i => Exceeds([.. dynamics.Leaving[i].Select(k => drift[k])], x[i])),
        ];
        margins = [.. limited.Select(i => (dynamics.After(i, drift), spread[i]))];
        MayBeNeeded = AnyOf([.. driftDoubts, .. margins.Where(margin => !margin.Spread.Is(0)).Select(margin => margin.Spread > margin.Room)]);
    }

    public IReadOnlyList<Expr> Drift { get; }

    public IReadOnlyList<Expr> Noise { get; }

    public Expr IsDriftLimited { get; }

    public Expr IsNoiseLimited { get; }

    /// <summary>The largest ratio of outflow to content among the compartments whose drift is limited, else 0.</summary>
    public Expr Overdraft { get; }

    /// <summary>A cheap condition that holds whenever a limit acts, up to rounding.</summary>
    public Expr MayBeNeeded { get; }

    /// <summary>Far below any count or share, and far enough above the subnormal numbers that products stay clear of them.</summary>
    public static double Tiny(Kind precision) => precision == Kind.Single ? 1e-20 : 1e-100;

    /// <summary>The third rule. A NaN stays.</summary>
    public static Node Flush(Node state, bool isSigned) => Node.Select((isSigned ? Node.Abs(state) : state) < Tiny(state.Kind), state.Like(0), state);

    /// <summary>
    /// A cheap condition that holds whenever <see cref="MayBeNeeded"/> does or the third rule would act. The factors cover the
    /// rounding of a sum of noise. A signed state may be tiny at any time.
    /// </summary>
    public Expr MayEndTiny(Kind precision) => hasSignedStates ? 1 : AnyOf([.. driftDoubts, .. margins.Select(margin => margin.Room < (1.01 * margin.Spread) + (2 * Tiny(precision)))]);

    /// <summary>Grouped, so that all that is fixed along a path becomes one test.</summary>
    private static Expr AnyOf(Expr[] doubts) => Expr.Any(doubts.SelectMany(Alternatives).Distinct().GroupBy(doubt => doubt.Variation).Select(Expr.Any));

    private static Expr Share(Expr available, Expr wanted) => wanted.Is(0) ? 1 : Expr.If(wanted > available, available / wanted, 1);

    private static Expr At(Dictionary<int, Expr> factors, int? state) => state is { } i ? factors.GetValueOrDefault(i, 1) : 1;

    private static Expr Smaller(Expr a, Expr b) => a.Is(1) ? b : b.Is(1) ? a : Expr.If(a < b, a, b);

    private static Expr Larger(Expr a, Expr b) => a.Is(0) ? b : Expr.If(a > b, a, b);

    /// <summary>Outflows that are a fixed share of the content are tested once for the path; the rest must fit into what those leave.</summary>
    private static Expr Exceeds(Expr[] outflows, Expr content)
    {
        ILookup<bool, Expr> isShare = outflows.Where(outflow => !outflow.Is(0)).ToLookup(outflow => Products.Split(outflow).Product.Equals(content));
        Expr share = Expr.Sum(isShare[true].Select(outflow => Products.Split(outflow).Coefficient));
        return isShare[false].Any() ? (share >= 1) | (Products.CollectOnto(content, isShare[false].Select(outflow => outflow / (share - 1))) < 0) : share > 1;
    }

    private static IEnumerable<Expr> Alternatives(Expr condition) =>
        Graph.InOrder([condition], part => part.Kind == ExprKind.Or ? part.Operands : []).Where(part => part.Kind != ExprKind.Or);

    /// <summary>A condition that holds whenever the value is negative. Compartments never are, so it mostly rests on parameters alone.</summary>
    private Expr MayBeNegative(Expr e)
    {
        if (mayBeNegative.TryGetValue(e, out Expr? known)) return known;
        return mayBeNegative[e] = e.Variation != Variation.Both ? e < 0 : e.Kind switch
        {
            ExprKind.Add or ExprKind.Multiply or ExprKind.Divide or ExprKind.Min => MayBeNegative(e[0]) | MayBeNegative(e[1]),
            ExprKind.Max => MayBeNegative(e[0]) & MayBeNegative(e[1]),
            ExprKind.Power => MayBeNegative(e[0]),
            ExprKind.If => MayBeNegative(e[1]) | MayBeNegative(e[2]),
            ExprKind.Abs or ExprKind.Sqrt or ExprKind.Exp => 0,
            _ => e.IsCondition || compartments.Contains(e) ? 0 : e < 0,
        };
    }
}
