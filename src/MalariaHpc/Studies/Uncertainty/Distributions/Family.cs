namespace MalariaHpc.Studies.Uncertainty.Distributions;

/// <summary>A distribution as a job names it.</summary>
/// <param name="Name">Its key.</param>
/// <param name="Arguments">What the numbers in its list are.</param>
/// <param name="Rule">What they must satisfy, in words that follow "needs".</param>
/// <param name="Create">Gives null for numbers that break the rule.</param>
internal sealed record Family(string Name, string[] Arguments, string Rule, Func<double[], IDistribution?> Create)
{
    /// <summary>Every distribution. A new one is a file like <see cref="Uniform"/>, and a line here.</summary>
    public static IReadOnlyList<Family> All { get; } =
    [
        Uniform.Family,
        LogUniform.Family,
        Normal.Family,
        LogNormal.Family,
        Beta.Family,
        Gamma.Family,
        Triangular.Family,
    ];
}
