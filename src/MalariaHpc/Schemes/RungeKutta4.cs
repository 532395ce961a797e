using MalariaHpc.Expressions;
using MalariaHpc.Programs;

namespace MalariaHpc.Schemes;

/// <summary>
/// The classical Runge–Kutta scheme, of order 4, for runs without noise. Flows and integrals are integrated with the states.
/// Feedback is evaluated at every stage; a schedule is held over the step.
/// </summary>
internal sealed class RungeKutta4 : ISmoothScheme
{
    /// <summary>A few units in the last place of a time.</summary>
    private const double Nudge = 1.0 / (1L << 50);

    public string Name => "rk4";

    public int Order => 4;

    public bool IsRandom => false;

    public string? Refusal(Simulation simulation) => simulation.Noise.IsAny ? "rk4 cannot carry noise; use euler-maruyama, or remove [noise]" : null;

    public StepFormula Formula(Dynamics dynamics, TimeGrid time, IReadOnlyList<Expr> integrands)
    {
        double h = time.Step;
        var (x, n) = (dynamics.States, TimeGrid.StepIndex);
        Expr[] f = [.. dynamics.Drift(), .. dynamics.Rates.Select(rate => Products.Collect(rate)), .. integrands];

        // The outer stages lie just inside the step, so a switch at either end costs no order.
        Expr[] k1 = Stage(time.TimeAt(n + ((n + 1) * Nudge)), 0, f);
        Expr[] k2 = Stage(time.TimeAt(n + 0.5), h / 2, k1);
        Expr[] k3 = Stage(time.TimeAt(n + 0.5), h / 2, k2);
        Expr[] k4 = Stage(time.TimeAt((n + 1) * (1 - Nudge)), h, k3);
        Expr[] change = [.. f.Select((_, i) => h / 6 * (k1[i] + (2 * (k2[i] + k3[i])) + k4[i]))];
        return new([.. x.Select((state, i) => state + change[i])], change[x.Count..^integrands.Count], change[^integrands.Count..]);

        Expr[] Stage(Expr t, double reach, Expr[] slope)
        {
            var values = x.Index().ToDictionary(state => state.Item, state => state.Item + (reach * slope[state.Index]));
            values[Expr.Time] = t;
            return Expr.Substitute(f, values.GetValueOrDefault);
        }
    }

    /// <summary>A state that ends below zero by more than rounding means that the step is too long. Clipping it would create population, so the path fails.</summary>
    public void Advance(StepBuilder step)
    {
        StepFormula formula = Formula(step.Dynamics, step.Time, step.Integrands);
        double rounding = step.Precision == Kind.Single ? 1e-6 : 2e-15;
        Node negative = step.Flag(Expr.Any(step.Dynamics.Compartments.Select(i =>
            formula.Next[i] < (-rounding * step.Dynamics.States[i]) - Positivity.Tiny(step.Precision))));
        step.Add(Statement.If(
            negative,
            then: [.. step.States.Select(state => new Assignment(state, Node.Number(state.Kind, double.NaN))), step.Count(Diagnostics.NegativeSteps, Node.Constant(Kind.Flag, 1))],
            otherwise: step.Commit(formula)));
    }
}
