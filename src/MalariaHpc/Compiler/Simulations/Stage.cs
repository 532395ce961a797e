using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Compiler.Simulations;

/// <summary>Which value a switch has for a stage that falls on it.</summary>
internal enum Side
{
    /// <summary>That of the moment itself: <c>t &gt;= 30</c> holds at 30, and <c>t &gt; 30</c> does not.</summary>
    At,

    After,
    Before,
}

/// <summary>A place in the step at which a scheme reads the rates.</summary>
/// <param name="Offset">From 0 at the step's start to 1 at its end.</param>
/// <param name="Weight">Its share of the step.</param>
/// <param name="Side">How it sees a switch at that very time.</param>
internal sealed record Stage(double Offset, double Weight, Side Side)
{
    /// <summary>A few units in the last place of a time.</summary>
    private const double Nudge = 1.0 / (1L << 50);

    public static Stage Start { get; } = new(Offset: 0, Weight: 1, Side.At);

    /// <summary>Its place on the grid, in steps, leaning to its side.</summary>
    public Expr Position => Side switch
    {
        Side.After => Exact + ((Exact + 1) * Nudge),
        Side.Before => Exact * (1 - Nudge),
        _ => Exact,
    };

    public Expr Exact => TimeGrid.StepIndex + Offset;
}
