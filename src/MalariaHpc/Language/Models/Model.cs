using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Text;

namespace MalariaHpc.Language.Models;

/// <summary>
/// A model as its file states it: expressions still refer to parameters and terms by name. <see cref="Definitions"/>
/// expands them.
/// </summary>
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
    public int? FlowIndex(Expr expr)
    {
        for (int i = 0; i < Flows.Count; i++)
        {
            if (Flows[i].Symbol.Equals(expr)) return i;
        }

        return null;
    }

    /// <summary>
    /// The model with another value for a parameter, or another initial value for a state. Errors about it then point
    /// to <paramref name="at"/>.
    /// </summary>
    public Model With(string name, Expr value, Location? at = null)
    {
        return this with { States = [.. States.Select(SetState)], Parameters = [.. Parameters.Select(SetParameter)] };

        State SetState(State state) => state.Name == name ? state with { Initial = value, At = at ?? state.At } : state;

        Parameter SetParameter(Parameter parameter) =>
            parameter.Name == name ? parameter with { Value = value, At = at ?? parameter.At } : parameter;
    }
}
