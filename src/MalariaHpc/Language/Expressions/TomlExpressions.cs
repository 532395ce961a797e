using MalariaHpc.Language.Text;

namespace MalariaHpc.Language.Expressions;

internal static class TomlExpressions
{
    /// <summary>Wherever a number stands, an expression in quotes may.</summary>
    public static Expr AsExpr(this TomlValue value, Scope scope)
    {
        Expr result = value.Content switch
        {
            long whole => whole,
            double real => real,
            string text => ExprParser.Parse(text, value.At, scope),
            _ => throw value.Expected("a number, or an expression in quotes"),
        };
        if (result.IsConstant && !double.IsFinite(result.Value))
            throw value.Error($"must be finite, not {result.Value.Show()}");
        return result;
    }
}
