using MalariaHpc.Compiler.Programs;
using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Studies.Uncertainty.Distributions;

/// <summary>The log-odds y of x have a density proportional to xᵃ (1 − x)ᵇ, log-concave in y for all shapes.</summary>
internal sealed class Beta(double a, double b) : IDistribution
{
    private readonly LogConcave logOdds = new(
        logDensity: y => (-a * SoftPlus(-y)) - (b * SoftPlus(y)),
        mode: Formula.ValueOf(Expr.Log(a / b)));

    public static Family Family { get; } =
        new("beta", ["a", "b"], $"a and b {LogConcave.ShapeRange}", x => Create(x[0], x[1]));

    public Node Quantile(Tails tails) => 1 / (Elementary.Exp(-logOdds.Quantile(tails)) + 1);

    public Tails TailsAt(Node x)
    {
        x = Node.Min(Node.Max(x, x.Like(0)), x.Like(1));
        return logOdds.TailsAt(Elementary.Log(x / (1 - x)));
    }

    private static Beta? Create(double a, double b) =>
        LogConcave.IsShape(a) && LogConcave.IsShape(b) ? new(a, b) : null;

    /// <summary>log(1 + eʸ), without overflow.</summary>
    private static Expr SoftPlus(Expr y) => Expr.If(y < 0, Expr.Log(1 + Expr.Exp(y)), y + Expr.Log(1 + Expr.Exp(-y)));
}
