using MalariaHpc.Compiler.Schemes;
using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Engine.Cpu;
using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Models;

namespace MalariaHpc.Studies.Fitting;

/// <summary>
/// The engine's RK4 step and its exact derivatives by the estimates, as machine code. A <i>jet</i> of some values is
/// those values, then their derivatives by the first estimate, and so on. Every formula takes two leading numbers, the
/// estimates, and the jet of the states.
/// </summary>
internal sealed class TangentStep
{
    /// <summary>The places of the leading numbers, and their count.</summary>
    public const int ClockInput = 0, ShareInput = 1, Leading = 2;

    /// <summary>The part of a step to take. A time between steps is reached by a short step of its own.</summary>
    private static readonly Expr Share = Expr.Input("share of the step");

    /// <param name="problem">The problem.</param>
    /// <param name="hasSlopes">Whether jets hold any derivatives.</param>
    public TangentStep(FitProblem problem, bool hasSlopes)
    {
        var (model, observed) = problem.Instrumented();
        var dynamics = new Dynamics(model, problem.Policy, Noise.None);
        IReadOnlyList<Expr> directions = hasSlopes ? problem.Inputs : [];
        Expr[][] tangents = [.. directions.Select((_, j) => TangentSymbols(j))];
        Expr[] arguments = [.. problem.Inputs, .. dynamics.States, .. tangents.SelectMany(tangent => tangent)];
        StepFormula step = SchemeList.RungeKutta4.Formula(Slowed(dynamics, problem.Time), problem.Time, []);
        Expr[] summed = [.. step.Moved.Skip(problem.Model.Flows.Count)];
        Expr[] read = [.. observed.OfType<Term>().Select(term => dynamics.Expand(term.Symbol))];

        Layers = 1 + directions.Count;
        Start = new(Jet(dynamics.Initial), [Expr.Time, Share, .. arguments]);
        Step = new([.. Jet(step.Next), .. Jet(summed)], [TimeGrid.StepIndex, Share, .. arguments]);
        if (read.Length > 0) Read = new(Jet(read), [Expr.Time, Share, .. arguments]);

        Expr[] TangentSymbols(int j) => [.. dynamics.States.Select((_, i) => Expr.Symbol($"@tangent {j} {i}"))];

        Expr[] Jet(IReadOnlyList<Expr> values)
        {
            List<Expr> jet = [.. values];
            foreach (var (direction, tangent) in directions.Zip(tangents))
            {
                Dictionary<Expr, Expr> seeds = dynamics.States.Zip(tangent).ToDictionary();
                seeds.Add(direction, 1);
                jet.AddRange(Differentiate(values, seeds));
            }

            return [.. jet];
        }
    }

    /// <summary>How many numbers a jet holds for each value.</summary>
    public int Layers { get; }

    /// <summary>Gives the jet of the initial states.</summary>
    public CompiledFormula Start { get; }

    /// <summary>
    /// Led by the step's index and the share of it to take. Gives the jet of the next states, then that of the summed
    /// observables.
    /// </summary>
    public CompiledFormula Step { get; }

    /// <summary>Led by the time. Gives the jet of the other observables, if there are any.</summary>
    public CompiledFormula? Read { get; }

    /// <summary>Forward-mode differentiation: the chain rule, from the slopes given, to which it adds.</summary>
    private static IEnumerable<Expr> Differentiate(IReadOnlyList<Expr> values, Dictionary<Expr, Expr> slopes)
    {
        foreach (Expr expr in Expr.InOrder(values))
        {
            if (slopes.ContainsKey(expr)) continue;
            slopes[expr] = Derivative.Chain(expr, [.. expr.Operands.Select(operand => slopes[operand])]);
        }

        return values.Select(value => slopes[value]);
    }

    /// <summary>A whole step with the clock and rates at a share of their speed is that share of a step.</summary>
    private static Dynamics Slowed(Dynamics dynamics, TimeGrid time)
    {
        Expr start = time.TimeAt(TimeGrid.StepIndex);
        Expr clock = start + (Share * (Expr.Time - start));
        IEnumerable<Expr> rates = dynamics.Rates.Select(rate => Share * rate.Substitute(Expr.Time, clock));
        Model slowed = dynamics.Model with
        {
            States = [.. dynamics.Model.States.Select(state => state with { Initial = 0 })],
            Parameters = [],
            Controls = [],
            Terms = [],
            Flows = [.. dynamics.Model.Flows.Zip(rates, (flow, rate) => flow with { Rate = rate })],
        };
        return new(slowed, Policy.Default(slowed.At), Noise.None);
    }
}
