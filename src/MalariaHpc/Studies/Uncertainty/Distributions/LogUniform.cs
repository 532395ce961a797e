using MalariaHpc.Compiler.Programs;
using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Studies.Uncertainty.Distributions;

internal static class LogUniform
{
    public static Family Family { get; } = new("loguniform", ["a", "b"], "0 < a < b", x => Create(x[0], x[1]));

    private static Exponentiated? Create(double a, double b) =>
        a > 0 && Log(a) < Log(b) ? new(new Uniform(Log(a), Log(b))) : null;

    private static double Log(double x) => Formula.ValueOf(Expr.Log(x));
}
