using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Compiler.Simulations;

/// <summary>The Wiener process of one parameter θ, and for each flow its loading σ·∂rate/∂θ.</summary>
internal sealed record ParameterNoise(string Parameter, IReadOnlyList<Expr> Loadings);
