using CsCheck;
using MalariaHpc.Compiler.Programs;
using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Tests.Language.Expressions;

[Quick]
public sealed class ExprParserTests
{
    private static readonly Scope Names = new(new HashSet<string> { "x", "β", "min" }, HasTime: true);

    [Theory]
    [InlineData("1 + 2 * 3", 7)]
    [InlineData("2 ^ 3 ^ 2", 512)]
    [InlineData("2 ** -1", 0.5)]
    [InlineData("-x ^ 2", -9)]
    [InlineData("x - 2 - 1", 0)]
    [InlineData("12 / x / 2", 2)]
    [InlineData("1_000 + .5 + 1e-1", 1000.6)]
    [InlineData("x > 2 and not x >= 4", 1)]
    [InlineData("1 or 0 and 0", 1)]
    [InlineData("not 5", 0)]
    [InlineData("(x != 3) + (x == 3) * 2", 2)]
    [InlineData("if(x < t, 10, 20)", 10)]
    [InlineData("min(5, x, 4) + max(x, min)", 10)]
    [InlineData("abs(-x) + sqrt(16)", 7)]
    [InlineData("(-2) ^ x", -8)]
    [InlineData("0 ^ x + 0 ^ (x - 3)", 1)]
    [InlineData("cos(pi)", -1)]
    [InlineData("5·10^−1 + 2·x + 10 − 5", 11.5)]
    [InlineData("min(x,2) + max(x, 1, 500) + min(x, if(x,1,2), 7)", 503)]
    [InlineData("2 × β − 1 ÷ 2", 0.5)]
    [InlineData("x ≤ 3\u00A0and x ≠ 2", 1)]
    public void Evaluates_as_mathematics_does(string text, double expected) =>
        Assert.Equal(expected, Evaluate(Parse(text), 3), 1e-13);

    [Theory]
    [InlineData("x + y", 5, "unknown name 'y'")]
    [InlineData("2 * X", 5, "did you mean 'x'?")]
    [InlineData("sqr(x)", 1, "did you mean 'sqrt'?")]
    [InlineData("x (1 + 2)", 1, "to multiply")]
    [InlineData("2 x", 3, "expected an operator")]
    [InlineData("(x + 1", 7, "expected ')'")]
    [InlineData("1 < x < 2", 7, "do not chain")]
    [InlineData("x = 2", 3, "==")]
    [InlineData("if(x, 1)", 1, "3 arguments")]
    [InlineData("x && 1", 3, "and, or, not")]
    [InlineData("x * 0·5", 5, "a decimal or a product")]
    [InlineData("2 × 10−5", 5, "write 1e-5")]
    [InlineData("2×10-5", 3, "write 1e-5")]
    [InlineData("min(x, 1,000)", 8, "one number or two")]
    [InlineData("max(0,5 * x, β)", 5, "one number or two")]
    [InlineData("ln(x)", 1, "is log")]
    [InlineData("1e999", 1, "too large")]
    [InlineData("", 1, "the expression ends")]
    public void Says_where_and_why_it_refuses(string text, int column, string cause)
    {
        var error = Assert.Throws<InputException>(() => Parse(text));
        Assert.Equal((1, column), (error.Line, error.Column));
        Assert.Contains(cause, error.Cause);
    }

    [Fact]
    public void Refuses_depth_that_would_overflow_the_stack()
    {
        Assert.Contains("limit", Assert.Throws<InputException>(() => Parse(new string('(', 100_000))).Cause);
        Assert.Contains("limit", Assert.Throws<InputException>(() => Parse(new string('-', 100_000))).Cause);
        string longSum = string.Join("+", Enumerable.Repeat("x", 100_000));
        Assert.Contains("deep", Assert.Throws<InputException>(() => Parse(longSum)).Cause);
    }

    [Fact]
    public void Answers_any_text_with_a_value_or_a_located_error()
    {
        string[] pieces =
        [
            "x", "β", "t", "2", "0", "1e", ".", "(", "(", ")", ")", ",", "+", "-", "*", "/", "^", "<", "=",
            "if(", "min(", "log(", " ", " and ", " not ", "\n", "\ud800", "\0", "_",
        ];
        var random = new PCG(1, 20);
        Gen<string> piece = Gen.Int[0, pieces.Length - 1].Select(index => pieces[index]);
        var texts = Gen.OneOf(piece.Array[0, 9].Select(string.Concat), Gen.String[0, 12]);
        int accepted = 0;
        for (int i = 0; i < 20_000; i++)
        {
            try
            {
                Evaluate(Parse(texts.Generate(random, null, out _)), 3);
                accepted++;
            }
            catch (InputException error)
            {
                Assert.True(error is { Line: >= 1, Column: >= 1 });
            }
        }

        Assert.InRange(accepted, 100, 19_900);
    }

    [Theory]
    [InlineData("x * x / (1 + x)")]
    [InlineData("x ^ 3 + 2 ^ x + x ^ x")]
    [InlineData("exp(-x) * sin(2 * x) - cos(x) * log(x)")]
    [InlineData("sqrt(x) + abs(1 - x) + min(x, 2 * x) + max(x * x, 1)")]
    [InlineData("if(x > 0, log(x), sqrt(-x)) * (x > 1)")]
    public void Derivatives_match_central_differences(string text)
    {
        const double At = 1.7, Step = 1e-5;
        Expr expr = Parse(text);
        double difference = (Evaluate(expr, At + Step) - Evaluate(expr, At - Step)) / (2 * Step);
        Near(difference, Evaluate(Derivative.Of(expr, Expr.Symbol("x")), At), 1e-8);
    }

    [Fact]
    public void Min_and_max_keep_a_NaN_on_either_side()
    {
        string[] texts = ["min(log(-x), β)", "min(β, log(-x))", "max(log(-x), 1)", "max(1, log(-x))"];
        foreach (string text in texts) Assert.Equal(double.NaN, Evaluate(Parse(text), 3));
    }

    private static Expr Parse(string text) => ExprParser.Parse(text, new("test", 1, 1), Names);

    private static double Evaluate(Expr expr, double x)
    {
        var formula = new Formula([expr], [Expr.Symbol("x"), Expr.Symbol("β"), Expr.Symbol("min"), Expr.Time]);
        return formula.Evaluate(x, 0.5, 7, 10)[0];
    }
}
