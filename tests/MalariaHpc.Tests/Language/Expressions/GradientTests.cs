using MalariaHpc.Compiler.Programs;
using MalariaHpc.Language.Expressions;
using static MalariaHpc.Language.Expressions.Expr;

namespace MalariaHpc.Tests.Language.Expressions;

[Quick]
public sealed class GradientTests
{
    private static readonly Expr X = Symbol("x"), Y = Symbol("y");

    [Fact]
    public void Every_operation_matches_finite_differences()
    {
        Expr[] cases =
        [
            X + Y, X - Y, X * Y, X * X, X / Y, -X,
            Power(X, Y), Power(X, 3), Power(X, 0.3), Power(2, Y),
            Min(X, Y), Max(X, Y), Abs(X - Y), Sqrt(X * Y),
            Exp(X / Y), Log(X + Y), Apply(ExprKind.Sin, X * Y), Apply(ExprKind.Cos, X - Y),
            If(X < Y, X * Y, X / Y), (X < Y) * X, Apply(ExprKind.Rounded, X * Y),
        ];
        foreach (Expr e in cases)
        {
            foreach (var (x, y) in ((double, double)[])[(0.7, 1.9), (2.3, 0.4)])
            {
                const double H = 1e-6;
                var value = new Formula([e], [X, Y]);
                double[] slopes = Slopes(e, x, y);
                double alongX = (value.Evaluate(x + H, y)[0] - value.Evaluate(x - H, y)[0]) / (2 * H);
                double alongY = (value.Evaluate(x, y + H)[0] - value.Evaluate(x, y - H)[0]) / (2 * H);
                Assert.Equal(alongX, slopes[0], 1e-6 * (1 + Math.Abs(slopes[0])));
                Assert.Equal(alongY, slopes[1], 1e-6 * (1 + Math.Abs(slopes[1])));
            }
        }
    }

    [Fact]
    public void A_branch_that_is_not_taken_adds_nothing()
    {
        Expr[] branches =
            [Y / X, Y * (1 / X), X / X, X * Log(X), Y * Sqrt(X - 1), Y * Power(X, -2), Apply(ExprKind.Sin, Y / X)];
        foreach (Expr untaken in branches) Assert.Equal([0, 3], Slopes(If(X > 0, untaken, 3 * Y), 0, 2));
    }

    [Fact]
    public void A_saturated_switch_is_flat() => Assert.Equal([0, 0], Slopes(Y / (1 + Exp(X)), 1000, 2));

    [Fact]
    public void A_root_at_zero_has_the_slope_that_is_asked_for()
    {
        foreach (Expr root in (Expr[])[Sqrt(X), Power(X, 0.5)])
        {
            Assert.Equal([0, 0], Slopes(Y * root, 0, 2));
            Assert.Equal([4, 0], Slopes(Y * root, 0, 2, rootFloor: 1.0 / 16));
        }
    }

    private static double[] Slopes(Expr e, double x, double y, double? rootFloor = null) =>
        new Formula(Gradient.Of([(e, 1)], [X, Y], rootFloor), [X, Y]).Evaluate(x, y);
}
