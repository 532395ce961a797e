namespace MalariaHpc.Compiler.Programs;

/// <summary>
/// All that a back end must know. Each operation on reals is exact or rounded once, to nearest, with subnormals kept,
/// and integers wrap, so every device gives the same bits. <see cref="Semantics"/> is the definition.
/// </summary>
internal enum Op
{
    /// <summary>The value whose bits are <see cref="Node.Bits"/>.</summary>
    Constant,

    /// <summary>The content of <see cref="Node.Slot"/>.</summary>
    Read,

    /// <summary>Reals and integers.</summary>
    Add, Subtract, Multiply,

    /// <summary>Reals. Fma is a·b + c with one rounding.</summary>
    Divide, Fma, Negate, Abs, Sqrt, Floor,

    /// <summary>Reals: a &lt; b ? a : b, and a &gt; b ? a : b. With a NaN the result is b.</summary>
    Min, Max,

    /// <summary>Integers and flags.</summary>
    And, Or, Xor,

    /// <summary>Flags.</summary>
    Not,

    /// <summary>Integers, by <see cref="Node.Bits"/> places. Shifts bring in zeros. Only words rotate.</summary>
    ShiftLeft, ShiftRight, RotateLeft,

    /// <summary>Reals and integers; false with a NaN.</summary>
    Less, LessOrEqual, Equal,

    /// <summary>flag ? a : b, for reals and integers.</summary>
    Select,

    /// <summary>Single ↔ Double, Word ↔ Long (the low bits), and Word, read as signed, → Single.</summary>
    Convert,

    /// <summary>The same bits: Single ↔ Word, Double ↔ Long.</summary>
    Reinterpret,

    /// <summary>The Double in <see cref="Node.Table"/> at a Double index, which is whole and in range.</summary>
    Lookup,
}
