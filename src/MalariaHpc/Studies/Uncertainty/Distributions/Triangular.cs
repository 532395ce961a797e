using MalariaHpc.Compiler.Programs;
using static MalariaHpc.Compiler.Programs.Node;

namespace MalariaHpc.Studies.Uncertainty.Distributions;

/// <summary>Left of the mode the lower tail is (x − a)² / ((b − a)(mode − a)); right of it the upper tail is the mirror image.</summary>
internal sealed class Triangular(double a, double mode, double b) : IDistribution
{
    private readonly double left = (mode - a) / (b - a), right = (b - mode) / (b - a);

    public static Family Family { get; } = new("triangular", ["a", "mode", "b"], "a <= mode <= b and a < b", x =>
        x[0] <= x[1] && x[1] <= x[2] && x[0] < x[2] ? new Triangular(x[0], x[1], x[2]) : null);

    public Node Quantile(Tails tails) =>
        Select(tails.Below * right < tails.Above * left, Fma(Sqrt(tails.Below * left), b - a, a), Fma(Sqrt(tails.Above * right), a - b, b));

    public Tails TailsAt(Node x)
    {
        var (fromA, toB) = new Uniform(a, b).TailsAt(x);
        Node below = fromA * fromA / left, above = toB * toB / right;
        Node isLeft = right == 0 ? fromA <= 1 : fromA < left;
        return new(Select(isLeft, below, 1 - above), Select(isLeft, 1 - below, above));
    }
}
