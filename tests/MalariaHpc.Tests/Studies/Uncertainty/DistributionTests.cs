using MalariaHpc.Compiler.Programs;
using MalariaHpc.Studies.Uncertainty.Distributions;
using static MathNet.Numerics.SpecialFunctions;

namespace MalariaHpc.Tests.Studies.Uncertainty;

/// <summary>Quantiles and tails against MathNet and closed forms, relatively, in both tails.</summary>
[Quick]
public sealed class DistributionTests
{
    private const double Tolerance = 1e-8;

    private static readonly double[] Probabilities =
    [
        .. Enumerable.Range(1, 50).Select(i => i / 100.0),
        .. Enumerable.Range(9, 64).Select(i => Math.Pow(10, -i / 4.0)),
    ];

    [Fact]
    public void Normal() => Check("normal", [3, 2], x => NormalTails(x, mean: 3, variance: 4));

    [Fact]
    public void Lognormal() => Check("lognormal", [-2, 0.5], x => NormalTails(Math.Log(x), mean: -2, variance: 0.25));

    [Fact]
    public void Uniform() => Check("uniform", [-1, 3], x => ((x + 1) / 4, (3 - x) / 4));

    [Fact]
    public void Loguniform() => Check("loguniform", [1, 1000], x => (Math.Log10(x) / 3, Math.Log10(1000 / x) / 3));

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    [InlineData(4)]
    public void Triangular(double mode)
    {
        Check("triangular", [0, mode, 4], Exact, smallest: mode == 1 ? 0 : 1e-7);

        (double, double) Exact(double x) => x < mode || mode == 4
            ? (x * x / (4 * mode), ((4 * mode) - (x * x)) / (4 * mode))
            : (((x * (8 - x)) - (4 * mode)) / (4 * (4 - mode)), (4 - x) * (4 - x) / (4 * (4 - mode)));
    }

    [Theory]
    [InlineData(0.001)]
    [InlineData(0.05)]
    [InlineData(0.5)]
    [InlineData(1)]
    [InlineData(7.5)]
    [InlineData(2000)]
    public void Gamma(double shape) => Check("gamma", [shape, 3], x => x < 3e-10
        ? SmallGamma(shape, x / 3)
        : (GammaLowerRegularized(shape, x / 3), GammaUpperRegularized(shape, x / 3)));

    [Theory]
    [InlineData(8, 2)]
    [InlineData(1, 1)]
    [InlineData(0.5, 0.5)]
    [InlineData(0.05, 3)]
    [InlineData(40, 0.2)]
    [InlineData(0.001, 0.001)]
    [InlineData(0.001, 1000)]
    [InlineData(300, 900)]
    public void Beta(double a, double b) => Check("beta", [a, b], x =>
    {
        double below = BetaRegularized(a, b, x);
        return (below, x < 1e-6 ? 1 - below : BetaRegularized(b, a, 1 - x));
    });

    [Fact]
    public void The_largest_shapes_are_nearly_normal()
    {
        // Cornish and Fisher: the quantile of a gamma is a + z√a + (z² − 1)/3 + O(1/√a).
        const double Z = 1.959963984540054;
        Assert.Equal(1e8 + (Z * 1e4) + (((Z * Z) - 1) / 3), Quantile(Create("gamma", [1e8, 1]), 0.975, 0.025), 0.01);
        Assert.Equal(0.5 + (Z * 0.5 / Math.Sqrt(2e8 + 1)), Quantile(Create("beta", [1e8, 1e8]), 0.975, 0.025), 1e-10);
    }

    [Theory]
    [InlineData("uniform", new[] { 1.0, 2 })]
    [InlineData("loguniform", new[] { 1.0, 2 })]
    [InlineData("normal", new[] { 1.0, 2 })]
    [InlineData("lognormal", new[] { 1.0, 2 })]
    [InlineData("beta", new[] { 0.01, 2 })]
    [InlineData("gamma", new[] { 0.01, 2 })]
    [InlineData("triangular", new[] { 1.0, 1, 2 })]
    [InlineData("triangular", new[] { 1.0, 2, 2 })]
    public void Nothing_lies_beyond_the_support(string name, double[] arguments)
    {
        IDistribution distribution = Create(name, arguments);
        foreach (double far in (double[])[100, double.PositiveInfinity])
        {
            Assert.InRange(ValueOf(distribution.TailsAt(Number(-far)).Below), 0, 1e-18);
            Assert.InRange(ValueOf(distribution.TailsAt(Number(far * 1e20)).Above), 0, 1e-18);
        }
    }

    private static (double, double) NormalTails(double x, double mean, double variance)
    {
        double scale = Math.Sqrt(2 * variance);
        return (Erfc((mean - x) / scale) / 2, Erfc((x - mean) / scale) / 2);
    }

    /// <summary>The first terms of the series, where MathNet rounds x to zero.</summary>
    private static (double, double) SmallGamma(double shape, double x)
    {
        double below = Math.Exp((shape * Math.Log(x)) - GammaLn(shape + 1)) * (1 - (shape * x / (shape + 1)));
        return (below, 1 - below);
    }

    /// <summary>
    /// Near a bound, neighbouring doubles differ by more than the tolerance; so the true tail is bracketed by moving x
    /// a few places.
    /// </summary>
    private static void Check(
        string name, double[] arguments, Func<double, (double Below, double Above)> exact, double smallest = 0)
    {
        IDistribution distribution = Create(name, arguments);
        int checks = 0;
        foreach (double p in Probabilities.Where(p => p >= smallest))
        {
            CheckTail(p, isLower: true);
            CheckTail(p, isLower: false);
        }

        Assert.True(checks >= 20, $"Only {checks} quantiles could be checked.");

        void CheckTail(double p, bool isLower)
        {
            double x = isLower ? Quantile(distribution, p, 1 - p) : Quantile(distribution, 1 - p, p);
            double slack = 4e-15 * Math.Abs(x);
            if (Math.Abs(x) < 1e-300 || (name == "beta" && x + slack >= 1)) return;

            double[] neighbours = [x - slack, x + slack];
            double[] bracket = [.. neighbours.Select(near => isLower ? exact(near).Below : exact(near).Above).Order()];
            double least = bracket[0] - (Tolerance * p);
            double most = bracket[1] + (Tolerance * p);
            Tails own = distribution.TailsAt(Number(x));
            Assert.InRange(p, least, most);
            Assert.InRange(ValueOf(isLower ? own.Below : own.Above), least, most);
            checks++;
        }
    }

    private static IDistribution Create(string name, double[] arguments) =>
        Family.All.Single(family => family.Name == name).Create(arguments);

    private static double Quantile(IDistribution distribution, double below, double above) =>
        ValueOf(distribution.Quantile(new(Number(below), Number(above))));

    private static Node Number(double value) => Node.Number(Kind.Double, value);

    private static double ValueOf(Node constant) => BitConverter.UInt64BitsToDouble(constant.Bits);
}
