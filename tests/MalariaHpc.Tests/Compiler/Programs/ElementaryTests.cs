using MalariaHpc.Compiler.Programs;

namespace MalariaHpc.Tests.Compiler.Programs;

/// <summary>Against the platform's functions, which are themselves within one ulp.</summary>
[Quick]
public sealed class ElementaryTests
{
    private static readonly Dictionary<string, (Func<Node, Node> Ours, Func<double, double> Theirs)> Functions = new()
    {
        ["exp"] = (Elementary.Exp, Math.Exp),
        ["log"] = (Elementary.Log, Math.Log),
        ["sin"] = (Elementary.Sin, Math.Sin),
        ["cos"] = (Elementary.Cos, Math.Cos),
    };

    [Theory]
    [InlineData("exp", false, -745, 709)]
    [InlineData("exp", false, -1, 1)]
    [InlineData("log", false, 0.5, 2)]
    [InlineData("log", false, 0, 1e-310)]
    [InlineData("log", false, 1, 1e300)]
    [InlineData("sin", false, -1000, 1000)]
    [InlineData("cos", false, -1000, 1000)]
    [InlineData("exp", true, -103, 88)]
    [InlineData("log", true, 0.5, 2)]
    [InlineData("log", true, 0, 1e-39)]
    [InlineData("log", true, 1, 1e38)]
    [InlineData("sin", true, -100, 100)]
    [InlineData("cos", true, -100, 100)]
    public void Is_within_two_ulp(string name, bool isSingle, double from, double to)
    {
        var function = Compile(name, isSingle);
        var random = new System.Random(1);
        for (int i = 0; i < 20_000; i++)
        {
            double x = from + ((to - from) * random.NextDouble());
            if (isSingle) x = (float)x;
            double expected = Functions[name].Theirs(x);
            double size = Math.Abs(expected);
            double ulp = isSingle ? MathF.BitIncrement((float)size) - (float)size : Math.BitIncrement(size) - size;
            double actual = function(x);
            bool isClose = Math.Abs(actual - expected) <= 2 * ulp;
            Assert.True(x == 0 || isClose, $"{name}({x:R}) is {actual:R}, not {expected:R}.");
        }
    }

    [Theory]
    [InlineData("exp", double.NegativeInfinity, 0)]
    [InlineData("exp", 1000, double.PositiveInfinity)]
    [InlineData("exp", 0, 1)]
    [InlineData("exp", double.NaN, double.NaN)]
    [InlineData("log", 0, double.NegativeInfinity)]
    [InlineData("log", 1, 0)]
    [InlineData("log", -1, double.NaN)]
    [InlineData("log", double.NaN, double.NaN)]
    [InlineData("log", double.PositiveInfinity, double.PositiveInfinity)]
    [InlineData("sin", 0, 0)]
    [InlineData("sin", 1e30, double.NaN)]
    [InlineData("cos", double.PositiveInfinity, double.NaN)]
    public void Has_the_right_special_values(string name, double x, double expected)
    {
        Assert.Equal(expected, Compile(name, isSingle: false)(x));
        Assert.Equal(expected, Compile(name, isSingle: true)(x));
    }

    private static Func<double, double> Compile(string name, bool isSingle)
    {
        var input = Slot.Column("x");
        Node argument = ((Node)input).ConvertTo(isSingle ? Kind.Single : Kind.Double);
        Node value = Functions[name].Ours(argument).ConvertTo(Kind.Double);
        var interpreter = new Interpreter([value], [input]);
        return x =>
        {
            ulong[] result = [0];
            interpreter.Run([BitConverter.DoubleToUInt64Bits(x)], result);
            return BitConverter.UInt64BitsToDouble(result[0]);
        };
    }
}
