using MalariaHpc.Compiler.Schemes;
using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Engine.Cpu;
using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Models;

namespace MalariaHpc.Studies.Fitting;

/// <summary>
/// The engine's RK4 step and its exact derivatives by the estimates, as machine code. A <i>jet</i> of some values is those values,
/// then their derivatives by the first estimate, and so on. Every formula takes two leading numbers, the estimates, and the jet of the states.
/// </summary>
internal sealed class TangentStep
{
    public const int Leading = 2;

    /// <summary>The part of a step to take. Times that fall between steps are reached by a short step of their own.</summary>
    private static readonly Expr Share = Expr.Input("share of the step");

    /// <param name="problem">The problem.</param>
    /// <param name="hasSlopes">Whether jets hold any derivatives.</param>
    public TangentStep(FitProblem problem, bool hasSlopes)
    {
        var (model, observed) = problem.Instrumented();
        var dynamics = new Dynamics(model, problem.Policy, Noise.None);
        IReadOnlyList<Expr> directions = hasSlopes ? problem.Inputs : [];
        Expr[][] tangents = [.. directions.Select((_, j) => dynamics.States.Select((_, i) => Expr.Symbol($"@tangent {j} {i}")).ToArray())];
        Expr[] arguments = [.. problem.Inputs, .. dynamics.States, .. tangents.SelectMany(tangent => tangent)];
        StepFormula step = SchemeList.RungeKutta4.Formula(Slowed(dynamics, problem.Time), problem.Time, []);

        Layers = 1 + directions.Count;
        Start = new(Jet(dynamics.Initial), [Expr.Time, Share, .. arguments]);
        Step = new([.. Jet(step.Next), .. Jet([.. step.Moved.Skip(problem.Model.Flows.Count)])], [TimeGrid.StepIndex, Share, .. arguments]);
        Read = observed.Any(quantity => quantity is Term) ? new(Jet([.. observed.OfType<Term>().Select(term => dynamics.Expand(term.Symbol))]), [Expr.Time, Share, .. arguments]) : null;

        Expr[] Jet(IReadOnlyList<Expr> values) => [.. values, .. directions.SelectMany((direction, j) =>
        {
            var slopes = dynamics.States.Zip(tangents[j]).Append((direction, 1)).ToDictionary();
            foreach (Expr expr in Expr.InOrder(values).Where(expr => !slopes.ContainsKey(expr)))
                slopes[expr] = Derivative.Chain(expr, [.. expr.Operands.Select(operand => slopes[operand])]);
            return values.Select(value => slopes[value]);
        })];
    }

    /// <summary>How many numbers a jet holds for each value.</summary>
    public int Layers { get; }

    /// <summary>Gives the jet of the initial states.</summary>
    public CompiledFormula Start { get; }

    /// <summary>Led by the step's index and the share of it to take. Gives the jet of the next states, then that of the summed observables.</summary>
    public CompiledFormula Step { get; }

    /// <summary>Led by the time. Gives the jet of the other observables, if there are any.</summary>
    public CompiledFormula? Read { get; }

    /// <summary>A whole step of a model whose clock and rates run at a share of their speed is that share of a step.</summary>
    private static Dynamics Slowed(Dynamics dynamics, TimeGrid time)
    {
        Expr start = time.TimeAt(TimeGrid.StepIndex), clock = start + (Share * (Expr.Time - start));
        Model slowed = dynamics.Model with
        {
            States = [.. dynamics.Model.States.Select(state => state with { Initial = 0 })],
            Parameters = [],
            Controls = [],
            Terms = [],
            Flows = [.. dynamics.Model.Flows.Zip(dynamics.Rates, (flow, rate) => flow with { Rate = Share * rate.Substitute(Expr.Time, clock) })],
        };
        return new(slowed, Policy.Default(slowed.At), Noise.None);
    }
}
