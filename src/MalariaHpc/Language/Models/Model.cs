using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Text;

namespace MalariaHpc.Language.Models;

/// <summary>Something that a model names and defines. In expressions it stands as <see cref="Symbol"/>.</summary>
internal abstract record Quantity(string Name, string About, Location At)
{
    public Expr Symbol { get; } = Expr.Symbol(Name);
}

internal sealed record State(string Name, Expr Initial, bool IsSigned, string About, Location At) : Quantity(Name, About, At);

/// <summary>A bound that the file leaves out is infinite.</summary>
internal sealed record Parameter(string Name, Expr Value, Expr Min, Expr Max, string About, Location At) : Quantity(Name, About, At);

/// <summary>A bound that the file leaves out is infinite.</summary>
internal sealed record ControlVariable(string Name, Expr Min, Expr Max, string About, Location At) : Quantity(Name, About, At)
{
    public Expr Clamp(Expr value) => Expr.Min(Expr.Max(value, Min), Max);
}

internal sealed record Term(string Name, Expr Value, Location At) : Quantity(Name, "", At);

/// <summary><see cref="From"/> and <see cref="To"/> are indices of states. In an expression a flow's name stands for its rate.</summary>
internal sealed record Flow(string Name, int? From, int? To, Expr Rate, string About, Location At) : Quantity(Name, About, At);

/// <summary>A model as its file states it: expressions still refer to parameters and terms by name. <see cref="Definitions"/> expands them.</summary>
internal sealed record Model
{
    public required string Name { get; init; }

    public required string Description { get; init; }

    /// <summary>Empty when the file names none.</summary>
    public required string TimeUnit { get; init; }

    /// <summary>The file as it was written.</summary>
    public required string Text { get; init; }

    /// <summary>The file without its comments and layout.</summary>
    public required string CanonicalText { get; init; }

    public required Location At { get; init; }

    public required IReadOnlyList<State> States { get; init; }

    public required IReadOnlyList<Parameter> Parameters { get; init; }

    public required IReadOnlyList<ControlVariable> Controls { get; init; }

    public required IReadOnlyList<Term> Terms { get; init; }

    public required IReadOnlyList<Flow> Flows { get; init; }

    /// <summary>Indices of the states that carry infection.</summary>
    public required IReadOnlyList<int> Infected { get; init; }

    public required Expr? RunningCost { get; init; }

    public required Expr? TerminalCost { get; init; }

    public bool HasCost => RunningCost is not null || TerminalCost is not null;

    public IEnumerable<Quantity> Quantities => [.. States, .. Parameters, .. Controls, .. Terms, .. Flows];

    public Quantity? Find(string name) => Quantities.FirstOrDefault(quantity => quantity.Name == name);

    /// <summary>The place of the flow that an expression names, if it is just that name.</summary>
    public int? FlowIndex(Expr expr) =>
        Flows.Index().Where(flow => flow.Item.Symbol.Equals(expr)).Select(flow => (int?)flow.Index).FirstOrDefault();

    /// <summary>The model with another value for a parameter, or another initial value for a state. Errors about it then point to <paramref name="at"/>.</summary>
    public Model With(string name, Expr value, Location? at = null) => this with
    {
        States = [.. States.Select(state => state.Name == name ? state with { Initial = value, At = at ?? state.At } : state)],
        Parameters = [.. Parameters.Select(parameter => parameter.Name == name ? parameter with { Value = value, At = at ?? parameter.At } : parameter)],
    };
}
