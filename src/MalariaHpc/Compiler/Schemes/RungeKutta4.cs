using MalariaHpc.Compiler.Programs;
using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Compiler.Schemes;

/// <summary>
/// The classical Runge–Kutta scheme, of order 4, for runs without noise. Flows and integrals are integrated with the states.
/// Feedback is evaluated at every stage; a schedule is held over the step.
/// </summary>
internal sealed class RungeKutta4 : ISmoothScheme
{
    // The outer stages lie just inside the step, so a switch at either end costs no order.
    private static readonly Stage Opening = new(Offset: 0, Weight: 1.0 / 6, Side.After);
    private static readonly Stage Middle = new(Offset: 0.5, Weight: 4.0 / 6, Side.At);
    private static readonly Stage Closing = new(Offset: 1, Weight: 1.0 / 6, Side.Before);

    public string Name => "rk4";

    public int Order => 4;

    public bool IsRandom => false;

    public IReadOnlyList<Stage> Stages { get; } = [Opening, Middle, Closing];

    public string? Refusal(Simulation simulation) => simulation.Noise.IsAny ? "rk4 cannot carry noise; use euler-maruyama, or remove [noise]" : null;

    public StepFormula Formula(Dynamics dynamics, TimeGrid time, IReadOnlyList<Expr> integrands)
    {
        double h = time.Step;
        IReadOnlyList<Expr> x = dynamics.States;
        Expr[] f = [.. dynamics.Drift(), .. dynamics.Rates.Select(rate => Products.Collect(rate)), .. integrands];

        Expr[] k1 = Slopes(Opening, 0, f);
        Expr[] k2 = Slopes(Middle, h / 2, k1);
        Expr[] k3 = Slopes(Middle, h / 2, k2);
        Expr[] k4 = Slopes(Closing, h, k3);
        Expr[] change = [.. f.Select((_, i) => h / 6 * (k1[i] + (2 * (k2[i] + k3[i])) + k4[i]))];
        return new([.. x.Select((state, i) => state + change[i])], change[x.Count..^integrands.Count], change[^integrands.Count..]);

        Expr[] Slopes(Stage stage, double reach, Expr[] slope)
        {
            var values = x.Index().ToDictionary(state => state.Item, state => state.Item + (reach * slope[state.Index]));
            return new Clock(time, stage).Read(f, values);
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
            then: [.. step.States.Select(state => new Assignment(state, Node.Number(state.Kind, double.NaN))), step.Count(PathCounters.NegativeSteps, Node.Constant(Kind.Flag, 1))],
            otherwise: step.Commit(formula)));
    }
}
