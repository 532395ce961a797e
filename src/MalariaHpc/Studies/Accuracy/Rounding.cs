using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Studies.Accuracy;

/// <summary>What rounding alone can make of a result, so that it is not taken for a bias or for a rare event.</summary>
internal static class Rounding
{
    private const double DoubleUnit = 1.0 / (1L << 52), SingleUnit = 1.0 / (1 << 23);

    /// <summary>A unit in the last place at every step, and a few more for the outcome's own arithmetic.</summary>
    public static double InDouble(double magnitude, long steps) => DoubleUnit * (steps + 16) * Math.Abs(magnitude);

    /// <summary>
    /// Here the errors are taken to add at random, since their worst case would hide real differences.
    /// </summary>
    public static double InSingle(double magnitude, long steps) =>
        2 * SingleUnit * Math.Sqrt(steps) * Math.Abs(magnitude);

    /// <summary>For each outcome, another that gives the size of its terms before they cancel.</summary>
    public static Outcome[] Magnitudes(Simulation simulation)
    {
        var dynamics = new Dynamics(simulation.DrawnModel, simulation.Policy, Noise.None);
        return [.. simulation.Outcomes.Select(outcome => MagnitudeOf(outcome, dynamics, simulation.Time))];
    }

    private static Outcome MagnitudeOf(Outcome outcome, Dynamics dynamics, TimeGrid time)
    {
        List<Measure> measures = [.. outcome.Measures];
        var known = new Dictionary<Expr, Expr>();
        foreach (Measure measure in outcome.Measures.Where(measure => measure.Kind != MeasureKind.First))
        {
            Expr of = dynamics.Expand(measure.Of);
            if (!Expr.InOrder(of).Exists(part => part.Kind is ExprKind.Add or ExprKind.Subtract)) continue;
            MeasureKind kind = measure.Kind is MeasureKind.Final or MeasureKind.At ? measure.Kind : MeasureKind.Peak;
            var terms = new Measure(kind, MagnitudeOf(of, []), measure.Window);
            measures.Add(terms);
            known[measure.Symbol] = measure.IsSum ? terms.Symbol * time.End : terms.Symbol;
        }

        return new($"@magnitude {outcome.Name}", MagnitudeOf(dynamics.Expand(outcome.Value), known), measures);
    }

    private static Expr MagnitudeOf(Expr root, Dictionary<Expr, Expr> known)
    {
        foreach (Expr part in Expr.InOrder(root))
        {
            known.TryAdd(part, part.Kind switch
            {
                ExprKind.Add or ExprKind.Subtract => known[part[0]] + known[part[1]],
                ExprKind.Negate or ExprKind.Abs => known[part[0]],
                ExprKind.Multiply => known[part[0]] * known[part[1]],
                ExprKind.Divide => known[part[0]] / Expr.Abs(part[1]),
                ExprKind.Log => Expr.Abs(part) + (known[part[0]] / part[0]),
                ExprKind.Min => Expr.If(part[0] < part[1], known[part[0]], known[part[1]]),
                ExprKind.Max => Expr.If(part[0] > part[1], known[part[0]], known[part[1]]),
                ExprKind.If => Expr.If(part[0], known[part[1]], known[part[2]]),
                _ => Expr.Abs(part),
            });
        }

        return known[root];
    }
}
