using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Models;
using MalariaHpc.Language.Text;

namespace MalariaHpc.Studies.Fitting;

internal enum Loss { LeastSquares, Poisson, NegativeBinomial }

/// <summary>A number to be found within a finite range.</summary>
/// <param name="Name">As the job and the results call it.</param>
/// <param name="Target">The parameter or state that takes the value; for a control, a parameter made for it.</param>
/// <param name="Min">The least value.</param>
/// <param name="Max">The greatest.</param>
/// <param name="Start">A value that the search is sure to start from.</param>
internal sealed record Estimate(string Name, string Target, double Min, double Max, double Start)
{
    public Expr Input { get; } = Expr.Input($"estimate {Name}");

    public double Width => Max - Min;
}

/// <summary>What a column of the data measures, in the model's names: summed over periods, or read at times.</summary>
internal sealed record Observable(string Name, Expr Of, bool IsSummed);

/// <summary>One number of the data. From and To bound its period, or are both its time.</summary>
internal sealed record Observation(int Observable, double Time, double From, double To, double Value);

/// <summary>What to fit to what. The model runs without noise under one policy, by RK4.</summary>
internal sealed record FitProblem
{
    /// <summary>With the input of each estimate in its place, and no other inputs.</summary>
    public required Model Model { get; init; }

    public required Policy Policy { get; init; }

    public required TimeGrid Time { get; init; }

    public required IReadOnlyList<Estimate> Estimates { get; init; }

    public required IReadOnlyList<Observable> Observables { get; init; }

    /// <summary>More than there are estimates, all within the run.</summary>
    public required IReadOnlyList<Observation> Observations { get; init; }

    public required Loss Loss { get; init; }

    /// <summary>Where the job lists the estimates.</summary>
    public required Location At { get; init; }

    public IReadOnlyList<Expr> Inputs => [.. Estimates.Select(estimate => estimate.Input)];

    /// <summary>The model with a quantity for each observable.</summary>
    public (Model Model, Quantity[] Observed) Instrumented()
    {
        Quantity[] observed = [.. Observables.Select(QuantityOf)];
        Model model = Model with
        {
            Flows = [.. Model.Flows, .. observed.OfType<Flow>()],
            Terms = [.. Model.Terms, .. observed.OfType<Term>()],
        };
        return (model, observed);
    }

    /// <summary>A time in steps. One that misses a step only by rounding is put on it.</summary>
    public double StepsTo(double time)
    {
        double steps = time * Time.Denominator / Time.Numerator;
        double nearest = Math.Round(steps);
        bool isOnStep = Math.Abs(steps - nearest) <= 1e-12 * Math.Max(1, nearest);
        return Math.Clamp(isOnStep ? nearest : steps, 0, Time.Steps);
    }

    /// <summary>The symbols that the observations depend on, directly or through the states.</summary>
    public HashSet<Expr> Influences(bool throughSwitches)
    {
        var dynamics = new Dynamics(Model, Policy, Noise.None);
        var causesOfStates = new Dictionary<Expr, IReadOnlyList<Expr>>();
        foreach (var (state, drift, initial) in dynamics.States.Zip(dynamics.Drift(), dynamics.Initial))
            causesOfStates.Add(state, [drift, initial]);
        return [.. Graph.InOrder(Observables.Select(observable => dynamics.Expand(observable.Of)), Causes)];

        IReadOnlyList<Expr> Causes(Expr expr) =>
            expr.IsCondition && !throughSwitches ? [] : causesOfStates.GetValueOrDefault(expr, expr.Operands);
    }

    /// <summary>A flow between no compartments if the observable is summed, else a term.</summary>
    private Quantity QuantityOf(Observable observable, int index)
    {
        string name = $"observed {index}";
        if (observable.IsSummed) return new Flow(name, null, null, observable.Of, "", At);
        return new Term(name, observable.Of, At);
    }
}
