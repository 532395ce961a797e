using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Studies.Accuracy;

/// <summary>The power of the step by which each outcome's bias falls: the scheme's order, if all is smooth.</summary>
internal static class OutcomeOrders
{
    public static int[] Of(Simulation simulation)
    {
        int order = simulation.Scheme.Order;
        int[] firstOrder = [.. simulation.Outcomes.Select(_ => 1)];
        if (order == 1) return firstOrder;
        var dynamics = new Dynamics(simulation.Model, simulation.Policy, Noise.None);
        if (Jumps(dynamics.Rates)) return firstOrder;
        return [.. simulation.Outcomes.Select(outcome => outcome.Measures.Select(OrderOf).Append(order).Min())];

        // An event is seen up to a step late, and a smooth peak is missed by the square of that.
        int OrderOf(Measure measure) => measure.Kind switch
        {
            MeasureKind.First => 1,
            MeasureKind.Peak => 2,
            MeasureKind.Total or MeasureKind.Count when Jumps([dynamics.Expand(measure.Of)]) => 1,
            _ => order,
        };
    }

    /// <summary>
    /// A switch on the state falls inside a step. One on the time alone is taken to lie on the grid, where it costs no
    /// order.
    /// </summary>
    private static bool Jumps(IEnumerable<Expr> exprs) =>
        Expr.InOrder(exprs).Exists(part => part.IsCondition && part.ReadsState);
}
