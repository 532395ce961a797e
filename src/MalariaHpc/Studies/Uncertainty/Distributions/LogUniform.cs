using MalariaHpc.Compiler.Programs;
using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Studies.Uncertainty.Distributions;

internal static class LogUniform
{
    public static Family Family { get; } = new("loguniform", ["a", "b"], "0 < a < b", x =>
        x[0] > 0 && Log(x[0]) < Log(x[1]) ? new Exponentiated(new Uniform(Log(x[0]), Log(x[1]))) : null);

    private static double Log(double x) => Formula.ValueOf(Expr.Log(x));
}
