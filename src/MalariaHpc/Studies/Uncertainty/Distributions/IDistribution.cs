using MalariaHpc.Compiler.Programs;

namespace MalariaHpc.Studies.Uncertainty.Distributions;

/// <summary>The probabilities below and above a value, as Doubles. 1 − p would lose the upper tail.</summary>
internal readonly record struct Tails(Node Below, Node Above);

/// <summary>A continuous distribution in primitive operations, so that every device draws the same bits.</summary>
/// <remarks>A job can name those that are listed in <see cref="Family.All"/>.</remarks>
internal interface IDistribution
{
    /// <summary>The inverse distribution function.</summary>
    Node Quantile(Tails tails);

    /// <summary>The distribution function, at any value: outside the support and infinite too.</summary>
    Tails TailsAt(Node x);
}
