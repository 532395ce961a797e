using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Studies.Uncertainty.Distributions;

/// <summary>With shape a, y = log(x / mean) has a log-concave density, proportional to exp(a·(y − eʸ)).</summary>
internal static class Gamma
{
    public static Family Family { get; } =
        new("gamma", ["shape", "scale"], $"a shape {LogConcave.ShapeRange} and scale > 0", x => Create(x[0], x[1]));

    private static Exponentiated? Create(double shape, double scale)
    {
        if (!(LogConcave.IsShape(shape) && scale > 0)) return null;
        var logarithm = new LogConcave(y => shape * (y - Expr.Exp(y)), mode: 0);
        return new(logarithm, shape * scale);
    }
}
