using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Compiler.Schemes;

/// <summary>What each flow moves in one step, by drift and by noise.</summary>
internal sealed record Increments(IReadOnlyList<Expr> Drift, IReadOnlyList<Expr> Noise);
