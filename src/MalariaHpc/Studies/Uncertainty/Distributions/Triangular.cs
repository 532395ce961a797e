using MalariaHpc.Compiler.Programs;
using static MalariaHpc.Compiler.Programs.Node;

namespace MalariaHpc.Studies.Uncertainty.Distributions;

/// <summary>
/// Left of the mode the lower tail is (x − a)² / ((b − a)(mode − a)); right of it the upper tail is the mirror image.
/// </summary>
internal sealed class Triangular(double a, double mode, double b) : IDistribution
{
    // The probabilities on either side of the mode.
    private readonly double left = (mode - a) / (b - a);
    private readonly double right = (b - mode) / (b - a);

    public static Family Family { get; } =
        new("triangular", ["a", "mode", "b"], "a <= mode <= b and a < b", x => Create(x[0], x[1], x[2]));

    public Node Quantile(Tails tails)
    {
        Node isLeft = tails.Below * right < tails.Above * left;
        Node fromLeft = Fma(Sqrt(tails.Below * left), b - a, a);
        Node fromRight = Fma(Sqrt(tails.Above * right), a - b, b);
        return Select(isLeft, fromLeft, fromRight);
    }

    public Tails TailsAt(Node x)
    {
        var (fromA, toB) = new Uniform(a, b).TailsAt(x);
        Node below = fromA * fromA / left;
        Node above = toB * toB / right;
        Node isLeft = right == 0 ? fromA <= 1 : fromA < left;
        return new(Select(isLeft, below, 1 - above), Select(isLeft, 1 - below, above));
    }

    private static Triangular? Create(double a, double mode, double b) =>
        a <= mode && mode <= b && a < b ? new(a, mode, b) : null;
}
