using MalariaHpc.Compiler.Programs;
using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Studies.Uncertainty.Distributions;

/// <summary>The log-odds y of x have a density proportional to xᵃ (1 − x)ᵇ, which is log-concave in y for all shapes.</summary>
internal sealed class Beta(double a, double b) : IDistribution
{
    private readonly LogConcave logOdds = new(y => (-a * SoftPlus(-y)) - (b * SoftPlus(y)), mode: Formula.ValueOf(Expr.Log(a / b)));

    public static Family Family { get; } = new("beta", ["a", "b"], $"a and b {LogConcave.ShapeRange}", x => x.All(LogConcave.IsShape) ? new Beta(x[0], x[1]) : null);

    public Node Quantile(Tails tails) => 1 / (Elementary.Exp(-logOdds.Quantile(tails)) + 1);

    public Tails TailsAt(Node x)
    {
        x = Node.Min(Node.Max(x, x.Like(0)), x.Like(1));
        return logOdds.TailsAt(Elementary.Log(x / (1 - x)));
    }

    /// <summary>log(1 + eʸ), without overflow.</summary>
    private static Expr SoftPlus(Expr y) => Expr.If(y < 0, Expr.Log(1 + Expr.Exp(y)), y + Expr.Log(1 + Expr.Exp(-y)));
}
