using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Models;

namespace MalariaHpc.Studies.Accuracy;

/// <summary>
/// All that can move one outcome under one policy, read from the equations. It tells an outcome that cannot vary from
/// one that did not vary on the paths that were run.
/// </summary>
internal sealed class Dependence
{
    private readonly ActiveModel model;
    private readonly Dictionary<Expr, int> states;
    private readonly Dictionary<Expr, Measure> measures;
    private readonly HashSet<int> flows = [];
    private readonly HashSet<Expr> parts = [];

    /// <summary>Each expression that was found to matter, in the order of the search.</summary>
    private readonly List<Expr> found = [];

    private bool watchesPath;

    public Dependence(ActiveModel model, Outcome outcome)
    {
        this.model = model;
        states = model.Dynamics.States.Index().ToDictionary(state => state.Item, state => state.Index);
        measures = outcome.Measures.DistinctBy(measure => measure.Symbol).ToDictionary(measure => measure.Symbol);
        found.Add(model.Expand(outcome.Value).Substitute(PlainValueOf));

        var searched = new HashSet<Expr>();
        for (int next = 0; next < found.Count; next++)
        {
            if (searched.Add(found[next])) Search(found[next]);
        }

        IsRandom = parts.Any(IsDraw) || flows.Any(flow => model.HasDemographicChance || model.IsShaken(flow));
        CanJump = IsRandom && (watchesPath || (flows.Count > 0 && model.HasDemographicChance) || HasRandomKink());
    }

    public bool IsRandom { get; }

    /// <summary>
    /// Whether chance meets a threshold on the way to the outcome. If not, the outcome is an analytic function of the
    /// draws, and one value on many paths means that value on all.
    /// </summary>
    public bool CanJump { get; }

    /// <summary>Whether the step can change it.</summary>
    public bool UsesStep => flows.Count > 0 || parts.Any(measures.ContainsKey);

    /// <summary>Whether both policies compute the outcome by the same equations.</summary>
    public bool IsSameAs(Dependence other) => !FollowsSchedule && found.SequenceEqual(other.found);

    private bool FollowsSchedule => model.Dynamics.Model.Controls.Any(control => parts.Contains(control.Symbol));

    /// <summary>
    /// Final values join the outcome's own expression, so that their sum can be seen to be conserved.
    /// </summary>
    private Expr? PlainValueOf(Expr symbol)
    {
        if (!measures.TryGetValue(symbol, out Measure? measure)) return null;
        Expr of = model.Expand(measure.Of);
        if (measure.Kind == MeasureKind.Final) return of;
        bool isWholePeak = measure is { Kind: MeasureKind.Peak, Window: null };
        if (!isWholePeak || !states.TryGetValue(of, out int state)) return null;
        return model.OnlyFalls(state) ? model.Initial[state] : null;
    }

    private void Search(Expr expr)
    {
        var weights = new Dictionary<int, double>();
        foreach (var (term, weight) in Terms(expr))
        {
            if (states.TryGetValue(term, out int state)) weights[state] = weight;
            else if (parts.Add(term)) SearchWithin(term);
        }

        foreach (int state in weights.Keys.Order())
        {
            found.Add(model.Initial[state]);
            foreach (int index in model.FlowsOf(state))
            {
                // A flow between two states of one sum leaves the sum alone.
                Flow flow = model.Dynamics.Model.Flows[index];
                double gained = weights.GetValueOrDefault(flow.To ?? -1);
                double lost = weights.GetValueOrDefault(flow.From ?? -1);
                if (gained != lost) AddFlow(index);
            }
        }
    }

    private void SearchWithin(Expr term)
    {
        found.AddRange(term.Operands);
        if (!measures.TryGetValue(term, out Measure? measure)) return;
        Expr of = model.Expand(measure.Of);
        found.Add(of);
        if (measure.Window is { } window)
        {
            Expr[] ends = [model.Expand(window.From), model.Expand(window.To)];
            found.AddRange(ends);
            watchesPath |= Expr.InOrder(ends).Exists(IsDraw);
        }

        if (measure.Kind is MeasureKind.First or MeasureKind.Peak)
        {
            watchesPath |= of.Symbols().Any(VariesByPath);
            return;
        }

        bool isCounted = measure.Kind == MeasureKind.Count
            || (measure.Kind == MeasureKind.Total && model.Dynamics.Model.FlowIndex(measure.Of) is not null);
        if (!isCounted) return;
        HashSet<Flow> named = [.. WeightedFlow.FlowsIn(measure.Of, model.Dynamics.Model)];
        foreach (var (index, flow) in model.Dynamics.Model.Flows.Index())
        {
            if (named.Contains(flow) && model.IsActive(index)) AddFlow(index);
        }
    }

    private void AddFlow(int flow)
    {
        if (!flows.Add(flow)) return;
        found.Add(model.Rates[flow]);
        found.AddRange(model.Loadings.Select(loadings => loadings[flow]));
    }

    /// <summary>An expression as a weighted sum of terms that are no sums.</summary>
    private static IEnumerable<(Expr Term, double Weight)> Terms(Expr root)
    {
        List<Expr> order = Graph.InOrder([root], expr => [.. Summands(expr).Select(summand => summand.Term)]);
        var weights = new Dictionary<Expr, double> { [root] = 1 };
        for (int i = order.Count - 1; i >= 0; i--)
        {
            double weight = weights[order[i]];
            var summands = Summands(order[i]);
            if (summands.Length == 0) yield return (order[i], weight);
            foreach (var (term, factor) in summands)
                weights[term] = weights.GetValueOrDefault(term) + (weight * factor);
        }
    }

    private static (Expr Term, double Factor)[] Summands(Expr expr) => expr.Kind switch
    {
        ExprKind.Add => [(expr[0], 1), (expr[1], 1)],
        ExprKind.Subtract => [(expr[0], 1), (expr[1], -1)],
        ExprKind.Negate => [(expr[0], -1)],
        ExprKind.Multiply when expr[0].IsConstant => [(expr[1], expr[0].Value)],
        ExprKind.Multiply when expr[1].IsConstant => [(expr[0], expr[1].Value)],
        _ => [],
    };

    private bool HasRandomKink()
    {
        var varying = new HashSet<Expr>();
        foreach (Expr part in Expr.InOrder(found))
        {
            if (!VariesByPath(part) && !part.Operands.Any(varying.Contains)) continue;
            if (part.IsCondition || part.Kind is ExprKind.Min or ExprKind.Max or ExprKind.Abs) return true;
            varying.Add(part);
        }

        return false;
    }

    private bool VariesByPath(Expr part) => states.ContainsKey(part) || measures.ContainsKey(part) || IsDraw(part);

    /// <summary>A drawn value, or one such as <c>r0()</c> that a path may work out from its draws.</summary>
    private bool IsDraw(Expr part) =>
        part is { Kind: ExprKind.Symbol, Variation: Variation.Path }
        && !model.Simulation.Inputs.Contains(part)
        && model.Simulation.Setups.Any(setup => setup.Drawn.Count > 0);
}
