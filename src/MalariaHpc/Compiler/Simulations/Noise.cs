using MalariaHpc.Language.Models;

namespace MalariaHpc.Compiler.Simulations;

/// <summary>The noise that a job asks for: a σ for some parameters, and whether flows have their own.</summary>
internal sealed record Noise(IReadOnlyList<Term> Sigmas, bool IsDemographic)
{
    public static Noise None { get; } = new([], false);

    public bool IsAny => Sigmas.Count > 0 || IsDemographic;
}
