using MalariaHpc.Language.Text;

namespace MalariaHpc.Language.Expressions;

/// <summary>
/// Recursive descent over the expression language. From loosest to tightest: or, and, not, comparisons, + −, × ÷,
/// unary minus, ^ (which groups to the right).
/// </summary>
internal sealed class ExprParser
{
    private static readonly Dictionary<string, (ExprKind Kind, int Arity)> Functions = new()
    {
        ["if"] = (ExprKind.If, 3),
        ["min"] = (ExprKind.Min, 2),
        ["max"] = (ExprKind.Max, 2),
        ["abs"] = (ExprKind.Abs, 1),
        ["sqrt"] = (ExprKind.Sqrt, 1),
        ["exp"] = (ExprKind.Exp, 1),
        ["log"] = (ExprKind.Log, 1),
        ["sin"] = (ExprKind.Sin, 1),
        ["cos"] = (ExprKind.Cos, 1),
    };

    private readonly List<Token> tokens;
    private Scope scope;
    private int position;
    private int nesting;

    private ExprParser(List<Token> tokens, Scope scope)
    {
        this.tokens = tokens;
        this.scope = scope;
    }

    private Token Next => tokens[position];

    private bool AtComparison => Next is { Kind: TokenKind.Operator, Text: "<" or "<=" or ">" or ">=" or "==" or "!=" };

    public static Expr Parse(string text, Location at, Scope scope)
    {
        var parser = new ExprParser(Lexer.Split(text, at), scope);
        Expr result = parser.Disjunction();
        if (parser.Next.Kind != TokenKind.End) throw parser.Unexpected("an operator");
        if (result.Depth > Limits.ExpressionDepth)
            throw at.Error($"the expression is more than {Limits.ExpressionDepth.Show()} operations deep");
        return result;
    }

    private Expr Disjunction()
    {
        Expr result = Conjunction();
        while (Take("or")) result |= Conjunction();
        return result;
    }

    private Expr Conjunction()
    {
        Expr result = Negation();
        while (Take("and")) result &= Negation();
        return result;
    }

    private Expr Negation() => Take("not") ? !Nested(Negation) : Comparison();

    private Expr Comparison()
    {
        Expr a = Sum();
        if (!AtComparison) return a;
        string sign = tokens[position++].Text;
        Expr b = Sum();
        if (AtComparison) throw Next.At.Error("comparisons do not chain; write a < b and b < c");
        return sign switch
        {
            "<" => a < b,
            "<=" => a <= b,
            ">" => a > b,
            ">=" => a >= b,
            "==" => Expr.Equal(a, b),
            _ => !Expr.Equal(a, b),
        };
    }

    private Expr Sum()
    {
        Expr result = Product();
        while (true)
        {
            if (Take("+")) result += Product();
            else if (Take("-")) result -= Product();
            else return result;
        }
    }

    private Expr Product()
    {
        Expr result = Signed();
        while (true)
        {
            if (Take("*")) result *= Signed();
            else if (Take("/")) result /= Signed();
            else return result;
        }
    }

    private Expr Signed()
    {
        if (Take("-")) return -Nested(Signed);
        if (Take("+")) return Nested(Signed);
        Expr result = Primary();
        return Take("^") ? Expr.Power(result, Nested(Signed)) : result;
    }

    private Expr Primary()
    {
        Token token = Next;
        if (Take("("))
        {
            Expr inner = Nested(Disjunction);
            return Take(")") ? inner : throw Unexpected("')'");
        }

        if (token.Kind is not (TokenKind.Number or TokenKind.Name) || token.Text is "and" or "or" or "not")
            throw Unexpected("a number, a name or '('");
        position++;
        if (token.Kind == TokenKind.Name) return Take("(") ? Call(token) : scope.Resolve(token.Text, token.At);
        if (!double.IsFinite(token.Number)) throw token.At.Error($"{token.Text} is too large a number");
        return token.Number;
    }

    private Expr Call(Token name)
    {
        if (scope.Functions.TryGetValue(name.Text, out ScopedFunction? scoped))
            return scoped.Call(Arguments(scoped.ArgumentScope), name.At);
        if (!Functions.TryGetValue(name.Text, out var function)) throw name.At.Error(WhyNoFunction(name.Text));

        int opening = position;
        List<Argument> arguments = Arguments(scope);
        if (arguments.Find(argument => argument.Name is not null) is { } named)
            throw named.At.Error("write == to compare");

        Expr[] values = [.. arguments.Select(argument => argument.Value)];
        bool takesMore = function.Kind is ExprKind.Min or ExprKind.Max;
        if (takesMore && values.Length > 2) RefuseCommaInNumber(opening, arguments);
        if (takesMore && values.Length >= 2) return values.Aggregate((a, b) => Expr.Apply(function.Kind, a, b));
        if (values.Length == function.Arity) return Expr.Apply(function.Kind, values);

        string wanted = (takesMore ? "at least " : "") + function.Arity.Counted("argument");
        throw name.At.Error($"{name.Text} takes {wanted}, not {values.Length}");
    }

    private string WhyNoFunction(string name)
    {
        if (scope.Names.Contains(name)) return $"'{name}' is not a function; write {name} * (...) to multiply";
        if (name == "ln") return "unknown function 'ln'; the natural logarithm is log";
        return $"unknown function '{name}'{Spelling.Hint(name, Functions.Keys.Concat(scope.Functions.Keys))}";
    }

    /// <summary>Since min and max take any number of arguments, min(x, 1,000) would be 0.</summary>
    private void RefuseCommaInNumber(int from, List<Argument> arguments)
    {
        HashSet<Location> starts = [.. arguments.Select(argument => argument.At)];
        for (int i = from; i + 2 < position; i++)
        {
            Token left = tokens[i];
            Token right = tokens[i + 2];
            bool joinsNumbers = left.Kind == TokenKind.Number && tokens[i + 1].Text == ","
                && right is { Kind: TokenKind.Number, FollowsSpace: false };
            if (!joinsNumbers || !starts.Contains(right.At)) continue;
            throw left.At.Error($"'{left.Text},{right.Text}' could be one number or two; "
                + "write numbers as 0.5 and 1000, and a space after a comma");
        }
    }

    private List<Argument> Arguments(Scope inner)
    {
        var arguments = new List<Argument>();
        if (Take(")")) return arguments;
        Scope outer = scope;
        scope = inner;
        do
        {
            Token first = Next;
            bool named = first.Kind == TokenKind.Name && tokens[position + 1].Text == "=";
            if (named) position += 2;
            arguments.Add(new(named ? first.Text : null, Nested(Disjunction), first.At));
        }
        while (Take(","));
        scope = outer;
        return Take(")") ? arguments : throw Unexpected("',' or ')'");
    }

    private Expr Nested(Func<Expr> parse)
    {
        if (++nesting > Limits.Nesting)
            throw Next.At.Error($"the expression nests deeper than the limit of {Limits.Nesting}");
        Expr result = parse();
        nesting--;
        return result;
    }

    private bool Take(string text)
    {
        if (Next.Text != text) return false;
        position++;
        return true;
    }

    private InputException Unexpected(string wanted) => Next.At.Error(Next switch
    {
        { Kind: TokenKind.End } => $"expected {wanted}, but the expression ends",
        { Text: "=" } => "write == to compare",
        _ => $"expected {wanted}, not '{Next.Text}'",
    });
}
