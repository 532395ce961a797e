using MalariaHpc.Compiler.Programs;
using static MalariaHpc.Compiler.Programs.Node;

namespace MalariaHpc.Studies.Uncertainty.Distributions;

internal sealed class Uniform(double a, double b) : IDistribution
{
    public static Family Family { get; } = new("uniform", ["a", "b"], "a < b", x => Create(x[0], x[1]));

    /// <summary>From the nearer end, whose tail has all its digits.</summary>
    public Node Quantile(Tails tails) =>
        Select(tails.Below < tails.Above, Fma(tails.Below, b - a, a), Fma(tails.Above, a - b, b));

    public Tails TailsAt(Node x)
    {
        x = Min(Max(x, x.Like(a)), x.Like(b));
        return new((x - a) / (b - a), (b - x) / (b - a));
    }

    private static Uniform? Create(double a, double b) => a < b ? new(a, b) : null;
}
