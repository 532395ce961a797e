using MalariaHpc.Compiler.Programs;
using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Tests.Compiler.Simulations;

/// <summary>Where a last bit can be seen, the answer is that of plain floating point, swept or not.</summary>
public sealed class PlainArithmeticTests : IDisposable
{
    private const string Still = """
        states = { N = 1000, I = 100, X = 0 }
        parameters = { k = 3, share = 0.1 }
        terms.excess = "I - share * N"
        flows.none = { from = "N", rate = "0 * N" }
        """;

    private readonly Sandbox sandbox = new();

    public void Dispose() => sandbox.Dispose();

    [Theory]
    [InlineData("final(I >= 0.1 * N)", 1)]
    [InlineData("final(I - 0.1 * N >= 0)", 1)]
    [InlineData("final(sqrt(I - 0.1 * N))", 0)]
    [InlineData("final(excess)", 0)]
    [InlineData("final(excess^1.5)", 0)]
    [InlineData("final(-0.1 * N + I < 0)", 0)]
    [InlineData("final(I - (0.05 * N + 0.05 * N))", 0)]
    [InlineData("final(if(excess, 1, 0))", 0)]
    [InlineData("final(I) - 0.1 * final(N) >= 0", 1)]
    [InlineData("sqrt(final(I) - 0.1 * final(N))", 0)]
    [InlineData("total(excess >= 0)", 1)]
    [InlineData("total(sqrt(excess))", 0)]
    [InlineData("first(excess == 0)", 0)]
    [InlineData("final(10^(3 * t) == 1000)", 1)]
    public void A_difference_that_is_zero_in_plain_arithmetic_is_zero(string outcome, double expected)
    {
        string[] variants = ["seed=1", "ensemble.precision=single", "sweep.share=[0.1]", "ensemble.scheme=euler-maruyama"];
        foreach (string variant in variants)
        {
            var results = sandbox.Run($"time = {{ end = 1, step = 0.25 }}\noutcomes.x = '{outcome}'", Still, variant);
            Assert.Equal(expected, results.Outcome("x")["mean"]);
        }
    }

    [Theory]
    [InlineData("rk4", "sqrt(excess)")]
    [InlineData("rk4", "if(excess < 0, 5, 0)")]
    [InlineData("euler-maruyama", "sqrt(excess)")]
    [InlineData("tau-leap", "3 * excess")]
    public void A_rate_that_is_zero_in_plain_arithmetic_moves_nothing(string scheme, string rate)
    {
        string model = Still + $"\nflows.f = {{ to = 'X', rate = '{rate}' }}";
        var results = sandbox.Run($"time.end = 1\nensemble = {{ scheme = '{scheme}', paths = 4 }}", model);

        Assert.Equal((4, 0), (results.Series("X", 1)["count"], results.Series("X", 1)["max"]));
    }

    [Fact]
    public void A_swept_whole_power_is_exact()
    {
        var results = sandbox.Run("""
            time.end = 1
            sweep.k = [3, 4]
            outcomes = { reached = 'final(N) >= 10^k', excess = '10^k - 1000' }
            """, Still);

        Assert.Equal((1, 0), (results.Outcome("reached")["mean"], results.Outcome("excess")["mean"]));
        Assert.Equal((0, 9000), (results.Outcome("reached", 1)["mean"], results.Outcome("excess", 1)["mean"]));
    }

    [Fact]
    public void A_swept_power_has_the_bits_of_a_constant_one()
    {
        Expr x = Expr.Symbol("x");
        Expr k = Expr.Input("k");
        var swept = new Formula([Expr.Power(x, k)], [x, k]);
        double[] exponents = [.. Enumerable.Range(-66, 133), 0.5, -0.5, 2.5, 1e-3];
        foreach (double exponent in exponents)
        {
            var constant = new Formula([Expr.Power(x, exponent)], [x]);
            foreach (double value in (double[])[0, 0.3, 1.7, -1.1, 10, 1e5])
                Assert.Equal(constant.Evaluate(value)[0], swept.Evaluate(value, exponent)[0]);
        }
    }
}
