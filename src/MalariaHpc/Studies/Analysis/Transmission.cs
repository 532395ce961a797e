using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Models;

namespace MalariaHpc.Studies.Analysis;

/// <summary>The derivative of a flow's rate with respect to a state.</summary>
internal sealed record Slope(int Flow, int State, Expr Value);

/// <summary>
/// A model frozen at time 0 with its controls held, and divided into infected and other states. Its expressions hold
/// only states and inputs.
/// </summary>
internal sealed class Transmission
{
    /// <summary>As good as no infection, yet on the positive side of a kink such as <c>max(0, I)</c>.</summary>
    public const double Trace = 1e-30;

    private readonly Dictionary<Expr, int> stateOf;
    private readonly HashSet<int> infected;

    /// <param name="model">A model with <c>infected</c>.</param>
    /// <param name="controls">A definition of every control, over parameters and inputs.</param>
    public Transmission(Model model, IEnumerable<Term> controls)
    {
        Model = model;
        infected = [.. model.Infected];
        stateOf = model.States.Index().ToDictionary(state => state.Item.Symbol, state => state.Index);
        var definitions = Definitions.Of(model, controls);
        Expr[] rates = [.. model.Flows.Select(flow => definitions.Expand(flow.Symbol))];
        Rates = ConstantFolding.Substitute(rates, symbol => symbol.Equals(Expr.Time) ? (Expr)0 : null);
        Initial = Definitions.InitialValues(model);
        var uses = from flow in Enumerable.Range(0, Rates.Count)
                   from state in StatesIn(Rates[flow])
                   select (State: state, Flow: flow);
        Uses = uses.ToLookup(use => use.State, use => use.Flow);
        Live = [.. Enumerable.Range(0, model.States.Count).Where(state => IsInfected(state) || Uses.Contains(state))];
        Free = [.. Live.Where(state => !IsInfected(state))];
    }

    public Model Model { get; }

    public IReadOnlyList<Expr> Rates { get; }

    public IReadOnlyList<Expr> Initial { get; }

    /// <summary>For each state, the flows whose rates depend on it.</summary>
    public ILookup<int, int> Uses { get; }

    /// <summary>The states of an equilibrium: all but tallies, such as cumulative cases, that no rate uses.</summary>
    public IReadOnlyList<int> Live { get; }

    /// <summary>The live states that carry no infection.</summary>
    public IReadOnlyList<int> Free { get; }

    public IReadOnlyList<Slope> Slopes => field ??= [.. Live.SelectMany(SlopesAlong)];

    /// <summary>The flows whose rate is not plainly zero.</summary>
    public IEnumerable<int> ActiveFlows => Enumerable.Range(0, Rates.Count).Where(flow => !Rates[flow].Is(0));

    public bool IsInfected(int? state) => state is { } index && infected.Contains(index);

    /// <summary>New infections are the flows into the infected states from anywhere else, births included.</summary>
    public bool IsInfection(int flow) => IsInfected(Model.Flows[flow].To) && !IsInfected(Model.Flows[flow].From);

    /// <summary>The states that a flow changes, each with the sign of the change.</summary>
    public IEnumerable<(int State, double Sign)> Ends(int flow)
    {
        if (Model.Flows[flow].From is { } from) yield return (from, -1);
        if (Model.Flows[flow].To is { } to) yield return (to, 1);
    }

    public IEnumerable<int> StatesIn(Expr expr) =>
        expr.Symbols().Where(stateOf.ContainsKey).Select(symbol => stateOf[symbol]);

    /// <summary>The limits of expressions as the infected states fall to zero from above.</summary>
    /// <param name="exprs">Over states and inputs.</param>
    /// <param name="free">What stands for each of the other states.</param>
    public Expr[] WithoutInfection(IReadOnlyList<Expr> exprs, Func<int, Expr> free)
    {
        // Conditions are decided with a trace of infection, and all else with none.
        List<Expr> order = Expr.InOrder(exprs);
        var testsOfIfs = order.Where(expr => expr.Kind == ExprKind.If).Select(choice => choice[0]);
        Expr[] tests = [.. order.Where(expr => expr.IsCondition).Union(testsOfIfs)];
        var decided = tests.Zip(ConstantFolding.Substitute(tests, symbol => StateAt(symbol, Trace))).ToDictionary();
        var limits = new Dictionary<Expr, Expr>();
        foreach (Expr expr in order) limits[expr] = LimitOf(expr);
        return [.. exprs.Select(expr => limits[expr])];

        Expr LimitOf(Expr expr)
        {
            if (expr.IsCondition) return decided[expr];
            if (expr.Kind == ExprKind.If) return Expr.If(decided[expr[0]], limits[expr[1]], limits[expr[2]]);
            return StateAt(expr, 0) ?? ConstantFolding.Rebuild(expr, limits);
        }

        Expr? StateAt(Expr symbol, double infection)
        {
            if (!stateOf.TryGetValue(symbol, out int state)) return null;
            return IsInfected(state) ? infection : free(state);
        }
    }

    /// <summary>Some of the <see cref="Slopes"/>, at their limits by <see cref="WithoutInfection"/>.</summary>
    public IEnumerable<Slope> SlopesWithoutInfection(Func<Slope, bool> isWanted, Func<int, Expr> free)
    {
        Slope[] slopes = [.. Slopes.Where(isWanted)];
        Expr[] limits = WithoutInfection([.. slopes.Select(slope => slope.Value)], free);
        return slopes.Zip(limits, (slope, limit) => slope with { Value = limit });
    }

    private IEnumerable<Slope> SlopesAlong(int state)
    {
        var derivatives = Derivative.Of([.. Uses[state].Select(flow => Rates[flow])], Model.States[state].Symbol);
        return Uses[state].Zip(derivatives, (flow, derivative) => new Slope(flow, state, derivative));
    }
}
