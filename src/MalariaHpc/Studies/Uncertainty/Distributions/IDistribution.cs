using MalariaHpc.Compiler.Programs;

namespace MalariaHpc.Studies.Uncertainty.Distributions;

/// <summary>The probabilities on either side of a value, as Doubles. Both are kept, since 1 − p loses the upper tail.</summary>
internal readonly record struct Tails(Node Below, Node Above);

/// <summary>A continuous distribution in primitive operations, so that every device draws the same bits.</summary>
internal interface IDistribution
{
    /// <summary>The inverse distribution function.</summary>
    Node Quantile(Tails tails);

    /// <summary>The distribution function, at any value: outside the support and infinite too.</summary>
    Tails TailsAt(Node x);
}

/// <summary>A distribution as a job names it.</summary>
/// <param name="Name">Its key.</param>
/// <param name="Arguments">What the numbers in its list are.</param>
/// <param name="Rule">What they must satisfy, in words that follow "needs".</param>
/// <param name="Create">Gives null for numbers that break the rule.</param>
internal sealed record Family(string Name, string[] Arguments, string Rule, Func<double[], IDistribution?> Create)
{
    public static IReadOnlyList<Family> All { get; } = [Uniform.Family, LogUniform.Family, Normal.Family, LogNormal.Family, Beta.Family, Gamma.Family, Triangular.Family];
}
