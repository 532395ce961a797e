using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Studies.Analysis;

internal sealed record LoopVariable(Expr Symbol, Expr First, Expr Next);

/// <summary>Variables that take their first values and then, all at once, their next while a condition holds.</summary>
internal sealed record Loop(IReadOnlyList<LoopVariable> Variables, Expr Continues)
{
    public Expr[] Symbols => [.. Variables.Select(variable => variable.Symbol)];

    public bool NeedsInputs => Expr.InOrder(Parts).Where(expr => expr.Kind == ExprKind.Symbol).Except(Symbols).Any();

    /// <summary>The first and the next value of each variable in turn, and then the condition.</summary>
    private Expr[] Parts => [.. Variables.SelectMany(variable => (Expr[])[variable.First, variable.Next]), Continues];

    public Loop With(Dictionary<Expr, Expr> known)
    {
        Expr[] parts = ConstantFolding.Substitute(Parts, known.GetValueOrDefault);
        var variables = Symbols.Select((symbol, i) => new LoopVariable(symbol, parts[2 * i], parts[(2 * i) + 1]));
        return new([.. variables], Continues: parts[^1]);
    }
}
