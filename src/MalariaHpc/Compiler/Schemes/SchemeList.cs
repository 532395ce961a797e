using MalariaHpc.Compiler.Simulations;

namespace MalariaHpc.Compiler.Schemes;

internal static class SchemeList
{
    public static EulerMaruyama EulerMaruyama { get; } = new();

    public static RungeKutta4 RungeKutta4 { get; } = new();

    public static TauLeap TauLeap { get; } = new(ExitRule.Linear);

    /// <summary>Every scheme that a job can name.</summary>
    public static IReadOnlyList<IScheme> All { get; } = [EulerMaruyama, RungeKutta4, TauLeap];
}
