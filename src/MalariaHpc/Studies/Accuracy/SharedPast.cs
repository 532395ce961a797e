using MalariaHpc.Compiler.Programs;
using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Language.Expressions;
using MalariaHpc.Studies.Switches;

namespace MalariaHpc.Studies.Accuracy;

/// <summary>
/// Tells whether an outcome's windows end while a policy is still the same as the first, at one point of the sweep.
/// </summary>
internal sealed class SharedPast(Experiment experiment, int point)
{
    private readonly Dictionary<Expr, Expr> swept = experiment.Sweep.Inputs
        .Zip(experiment.Sweep.ValuesAt(point), (input, value) => (input, (Expr)value))
        .ToDictionary();

    public bool Covers(Outcome outcome, int policy)
    {
        Dynamics first = DynamicsOf(0);
        Dynamics own = DynamicsOf(policy);
        if (LastTimeOf(outcome, first) is not { } end) return false;
        if (IsOptimised(0) && IsOptimised(policy)) return false;

        // What happens in the step that starts at the end of a window comes too late for it.
        TimeGrid grid = experiment.Time;
        double slack = grid.TimeAt(2 * TimeGrid.Slack(grid.Steps));
        return Until(end - slack, Summed(first)).SequenceEqual(Until(end - slack, Summed(own)))
            && Until(end + slack, Watched(first)).SequenceEqual(Until(end + slack, Watched(own)));

        Expr[] Summed(Dynamics dynamics) =>
        [
            .. dynamics.Rates,
            .. dynamics.ParameterNoise.SelectMany(noise => noise.Loadings),
            .. Measured(dynamics, isSum: true),
        ];

        Expr[] Watched(Dynamics dynamics) => [.. Measured(dynamics, isSum: false)];

        IEnumerable<Expr> Measured(Dynamics dynamics, bool isSum) =>
            outcome.Measures.Where(measure => measure.IsSum == isSum).Select(measure => dynamics.Expand(measure.Of));
    }

    /// <summary>The value of a switch on the time that does not turn before then. Anything else stays.</summary>
    private static Expr Settled(Expr expr, double until)
    {
        if (!Clock.IsSwitch(expr) || expr.Variation != Variation.Time) return expr;
        Interval value = new Enclosure(expr, []).Over(new(0, until), []);
        return value.IsPoint ? value.Low : expr;
    }

    private bool IsOptimised(int policy) => experiment.Policies[policy].Optimization != Optimization.None;

    private Dynamics DynamicsOf(int policy) =>
        new(experiment.Simulation.DrawnModel, experiment.Policies[policy], experiment.Simulation.Noise);

    /// <summary>The time of the grid at which the last window ends, or null if one is open or drawn.</summary>
    private double? LastTimeOf(Outcome outcome, Dynamics dynamics)
    {
        double last = 0;
        foreach (Measure measure in outcome.Measures)
        {
            if (measure.Window is not { } window) return null;
            Expr end = dynamics.Expand(window.To).Substitute(swept.GetValueOrDefault);
            if (end.Symbols().Any()) return null;
            last = Math.Max(last, new Jump(Formula.ValueOf(end)).SeenAt(experiment.Time, [Stage.Start]));
        }

        return last;
    }

    /// <summary>The expressions with each switch that does not turn before this time replaced by its value.</summary>
    private Expr[] Until(double time, Expr[] exprs)
    {
        var settled = new Dictionary<Expr, Expr>(swept);
        foreach (Expr e in Expr.InOrder(exprs).Where(e => !swept.ContainsKey(e)))
            settled[e] = Settled(e.WithOperands([.. e.Operands.Select(operand => settled[operand])]), time);

        return [.. exprs.Select(e => settled[e])];
    }
}
