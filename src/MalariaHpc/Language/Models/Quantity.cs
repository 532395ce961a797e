using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Text;

namespace MalariaHpc.Language.Models;

/// <summary>Something that a model names and defines. In expressions it stands as <see cref="Symbol"/>.</summary>
internal abstract record Quantity(string Name, string About, Location At)
{
    public Expr Symbol { get; } = Expr.Symbol(Name);
}

internal sealed record State(string Name, Expr Initial, bool IsSigned, string About, Location At)
    : Quantity(Name, About, At);

/// <summary>A bound that the file leaves out is infinite.</summary>
internal sealed record Parameter(string Name, Expr Value, Expr Min, Expr Max, string About, Location At)
    : Quantity(Name, About, At);

/// <summary>A bound that the file leaves out is infinite.</summary>
internal sealed record ControlVariable(string Name, Expr Min, Expr Max, string About, Location At)
    : Quantity(Name, About, At)
{
    public Expr Clamp(Expr value) => Expr.Min(Expr.Max(value, Min), Max);
}

internal sealed record Term(string Name, Expr Value, Location At) : Quantity(Name, "", At);

/// <summary>
/// <see cref="From"/> and <see cref="To"/> are indices of states. In an expression a flow's name stands for its rate.
/// </summary>
internal sealed record Flow(string Name, int? From, int? To, Expr Rate, string About, Location At)
    : Quantity(Name, About, At);
