using MalariaHpc.Compiler.Programs;

namespace MalariaHpc.Studies.Uncertainty.Distributions;

/// <summary>The distribution of scale · exp(Y).</summary>
internal sealed class Exponentiated(IDistribution logarithm, double scale = 1) : IDistribution
{
    public Node Quantile(Tails tails) => Elementary.Exp(logarithm.Quantile(tails)) * scale;

    public Tails TailsAt(Node x) => logarithm.TailsAt(Elementary.Log(Node.Max(x / scale, x.Like(0))));
}
