using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Text;

namespace MalariaHpc.Language.Models;

/// <summary>Names defined in terms of each other, in any order, expanded until only undefined names are left.</summary>
internal sealed class Definitions
{
    private readonly Dictionary<Expr, Expr> expanded = [];

    /// <exception cref="InputException">The definitions form a cycle, or expand too deeply.</exception>
    public Definitions(IEnumerable<Term> definitions)
    {
        var bySymbol = definitions.ToDictionary(term => term.Symbol);
        var uses = new Dictionary<Expr, List<Expr>>();
        foreach (var (symbol, term) in bySymbol) uses[symbol] = [.. term.Value.Symbols().Where(bySymbol.ContainsKey)];

        foreach (Expr symbol in Graph.InOrder(bySymbol.Keys, symbol => uses[symbol]))
        {
            Term term = bySymbol[symbol];
            if (!uses[symbol].TrueForAll(expanded.ContainsKey))
                throw term.At.Error($"'{term.Name}' is defined in terms of itself: {Cycle(symbol, uses)}");
            expanded[symbol] = Expand(term.Value);
            if (expanded[symbol].Depth > Limits.ExpressionDepth)
            {
                string tooDeep = $"more than {Limits.ExpressionDepth.Show()} operations deep";
                throw term.At.Error($"'{term.Name}' is {tooDeep} once its terms are written out");
            }
        }
    }

    /// <summary>
    /// Expands parameters, terms and flows, and the controls that <paramref name="controls"/> defines. States, time and
    /// inputs remain.
    /// </summary>
    public static Definitions Of(Model model, params IEnumerable<Term> controls)
    {
        IEnumerable<Term> rates = model.Flows.Select(flow => new Term(flow.Name, flow.Rate, flow.At));
        return new([.. ParametersOf(model), .. model.Terms, .. rates, .. controls]);
    }

    /// <summary>The initial value of each state, over inputs alone.</summary>
    public static Expr[] InitialValues(Model model)
    {
        IEnumerable<Term> initials = model.States.Select(state => new Term(state.Name, state.Initial, state.At));
        var definitions = new Definitions([.. ParametersOf(model), .. initials]);
        return [.. model.States.Select(state => definitions.Expand(state.Symbol).Substitute(Expr.Time, 0))];
    }

    public Expr Expand(Expr expr) => expr.Substitute(expanded.GetValueOrDefault);

    private static IEnumerable<Term> ParametersOf(Model model) =>
        model.Parameters.Select(parameter => new Term(parameter.Name, parameter.Value, parameter.At));

    /// <summary>Follows names that are still unexpanded, which must lead round.</summary>
    private string Cycle(Expr start, Dictionary<Expr, List<Expr>> uses)
    {
        var trail = new List<Expr>();
        var seen = new HashSet<Expr>();
        Expr next = start;
        while (seen.Add(next))
        {
            trail.Add(next);
            next = uses[next].First(used => !expanded.ContainsKey(used));
        }

        return string.Join(" -> ", trail.Skip(trail.IndexOf(next)).Take(20).Append(next));
    }
}
