using MalariaHpc.Compiler.Programs;
using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Compiler.Schemes;

/// <summary>
/// Cheap conditions that hold whenever a rule of <see cref="Positivity"/> would act, and seldom otherwise. Where they
/// do not hold, a step skips the rules.
/// </summary>
internal sealed class PositivityScreens
{
    private readonly bool hasSignedStates;

    /// <summary>One of these holds whenever rule 1 acts.</summary>
    private readonly List<Expr> driftScreens = [];

    /// <summary>For each compartment, the two sides of rule 2 where rule 1 does not act.</summary>
    private readonly List<(Expr Room, Expr NoiseSize)> margins = [];

    public PositivityScreens(Dynamics dynamics, Increments plain, Positivity positivity)
    {
        int[] compartments = [.. dynamics.Compartments];
        hasSignedStates = compartments.Length < dynamics.States.Count;

        IEnumerable<int> flows = compartments.SelectMany(dynamics.Touching).Distinct();
        driftScreens.AddRange(flows.Select(k => positivity.MayRunBackwards[k]));
        foreach (int i in compartments)
        {
            IEnumerable<Expr> outflows = dynamics.Leaving[i].Select(k => plain.Drift[k]);
            driftScreens.Add(MayOverdraw(outflows, dynamics.States[i]));
            margins.Add((dynamics.After(i, plain.Drift), positivity.NoiseSize[i]));
        }
    }

    /// <summary>Holds whenever rule 1 or rule 2 acts, up to rounding.</summary>
    public Expr MayNeedLimits()
    {
        var noisy = margins.Where(margin => !margin.NoiseSize.Is(0));
        return AnyOf([.. driftScreens, .. noisy.Select(margin => margin.NoiseSize > margin.Room)]);
    }

    /// <summary>Holds whenever <see cref="MayNeedLimits"/> does or rule 3 acts.</summary>
    public Expr MayNeedAnyRule(Kind precision)
    {
        // A signed state may be tiny at any time.
        if (hasSignedStates) return 1;
        return AnyOf([.. driftScreens, .. margins.Select(margin => margin.Room < SafeRoom(margin.NoiseSize))]);

        // The factors cover the rounding of a sum of noise.
        Expr SafeRoom(Expr noiseSize) => (1.01 * noiseSize) + (2 * Positivity.Tiny(precision));
    }

    /// <summary>
    /// Outflows that are a fixed share of the content are tested once for the path. The others must fit into what
    /// those leave: content − Σ other / (1 − share) ≥ 0.
    /// </summary>
    private static Expr MayOverdraw(IEnumerable<Expr> outflows, Expr content)
    {
        List<Expr> fixedShares = [];
        List<Expr> others = [];
        foreach (Expr outflow in outflows.Where(outflow => !outflow.Is(0)))
        {
            var (coefficient, product) = Products.Split(outflow);
            if (product.Equals(content)) fixedShares.Add(coefficient);
            else others.Add(outflow);
        }

        Expr share = Expr.Sum(fixedShares);
        if (others.Count == 0) return share > 1;
        Expr left = Products.CollectOnto(content, others.Select(outflow => outflow / (share - 1)));
        return (share >= 1) | (left < 0);
    }

    /// <summary>Grouped, so that all that is fixed along a path becomes one test.</summary>
    private static Expr AnyOf(Expr[] conditions)
    {
        IEnumerable<Expr> alternatives = conditions.SelectMany(Alternatives).Distinct();
        return Expr.Any(alternatives.GroupBy(alternative => alternative.Variation).Select(Expr.Any));
    }

    /// <summary>The a, b and c of <c>a or b or c</c>.</summary>
    private static IEnumerable<Expr> Alternatives(Expr condition)
    {
        List<Expr> parts = Graph.InOrder([condition], part => part.Kind == ExprKind.Or ? part.Operands : []);
        return parts.Where(part => part.Kind != ExprKind.Or);
    }
}
