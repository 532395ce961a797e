using MalariaHpc.Compiler.Programs;
using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Compiler.Schemes;

/// <summary>
/// The classical Runge–Kutta scheme, of order 4, for runs without noise. Flows and integrals are integrated with the
/// states. Feedback is evaluated at every stage; a schedule is held over the step.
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

    public string? Refusal(Simulation simulation) =>
        simulation.Noise.IsAny ? "rk4 cannot carry noise; use euler-maruyama, or remove [noise]" : null;

    public StepFormula Formula(Dynamics dynamics, TimeGrid time, IReadOnlyList<Expr> integrands)
    {
        // One system: the states, then what each flow has moved, then the integrals.
        IReadOnlyList<Expr> x = dynamics.States;
        Expr[] f = [.. dynamics.Drift(), .. dynamics.Rates.Select(rate => Products.Collect(rate)), .. integrands];
        Expr[] change = Change(f, x, time);

        Expr[] next = [.. x.Select((state, i) => state + change[i])];
        return new(next, Moved: change[x.Count..^integrands.Count], Integrals: change[^integrands.Count..]);
    }

    /// <summary>A state that ends below zero fails the path, since clipping it would create population.</summary>
    public void Advance(StepBuilder step)
    {
        StepFormula formula = Formula(step.Dynamics, step.Time, step.Integrands);
        Node endsBelowZero = step.Flag(EndsBelowZero(step.Dynamics, formula, step.Precision));
        step.Add(Statement.If(endsBelowZero, then: FailPath(step), otherwise: step.Commit(formula)));
    }

    /// <summary>h/6·(k1 + 2·k2 + 2·k3 + k4) for each component of f(t, x).</summary>
    private static Expr[] Change(Expr[] f, IReadOnlyList<Expr> x, TimeGrid time)
    {
        double h = time.Step;
        Expr[] k1 = Slopes(Opening, x);
        Expr[] k2 = Slopes(Middle, Along(x, h / 2, k1));
        Expr[] k3 = Slopes(Middle, Along(x, h / 2, k2));
        Expr[] k4 = Slopes(Closing, Along(x, h, k3));
        return [.. f.Select((_, i) => h / 6 * (k1[i] + (2 * (k2[i] + k3[i])) + k4[i]))];

        Expr[] Slopes(Stage stage, IReadOnlyList<Expr> states) =>
            new Clock(time, stage).Read(f, x.Zip(states).ToDictionary());
    }

    /// <summary>x + span·slope.</summary>
    private static Expr[] Along(IReadOnlyList<Expr> x, double span, Expr[] slope) =>
        [.. x.Select((state, i) => state + (span * slope[i]))];

    /// <summary>Whether a compartment does so by more than rounding, which means that the step is too long.</summary>
    private static Expr EndsBelowZero(Dynamics dynamics, StepFormula formula, Kind precision)
    {
        double rounding = precision == Kind.Single ? 1e-6 : 2e-15;
        return Expr.Any(dynamics.Compartments.Select(i => formula.Next[i] < LeastAllowed(dynamics.States[i])));

        Expr LeastAllowed(Expr held) => (-rounding * held) - Positivity.Tiny(precision);
    }

    private static Assignment[] FailPath(StepBuilder step)
    {
        Node failed = Node.Number(step.Precision, double.NaN);
        return [.. step.States.Select(state => new Assignment(state, failed)), step.Count(PathCounters.NegativeSteps)];
    }
}
