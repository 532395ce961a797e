namespace MalariaHpc.Language.Expressions;

internal enum ExprKind
{
    Constant, Symbol,
    Add, Subtract, Multiply, Divide, Negate, Power,
    Min, Max, Abs, Sqrt, Exp, Log, Sin, Cos,
    Less, LessOrEqual, Equal, And, Or, Not, If,

    /// <summary>
    /// The operand, as a value of its own: it is neither rearranged nor fused into the operation that uses it.
    /// </summary>
    Rounded,

    /// <summary>The value of <see cref="Expr.Curve"/> at the time that is the operand.</summary>
    Interpolate,
}

/// <summary>
/// What a value changes with. It decides where, how often and in which precision the value is computed.
/// </summary>
[Flags]
internal enum Variation
{
    None = 0,

    /// <summary>Fixed along a path: swept values and draws.</summary>
    Path = 1,

    /// <summary>The same for all paths at one step.</summary>
    Time = 2,

    Both = Path | Time,
}
