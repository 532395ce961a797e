using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Studies.Uncertainty.Distributions;

/// <summary>With shape a, y = log(x / mean) has a density proportional to exp(a·(y − eʸ)), which is log-concave for every shape.</summary>
internal static class Gamma
{
    public static Family Family { get; } = new("gamma", ["shape", "scale"], $"a shape {LogConcave.ShapeRange} and scale > 0", x =>
        LogConcave.IsShape(x[0]) && x[1] > 0 ? new Exponentiated(new LogConcave(y => x[0] * (y - Expr.Exp(y)), mode: 0), x[0] * x[1]) : null);
}
