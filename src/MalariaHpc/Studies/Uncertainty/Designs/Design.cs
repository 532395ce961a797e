using MalariaHpc.Compiler.Programs;

namespace MalariaHpc.Studies.Uncertainty.Designs;

/// <summary>What all designs share.</summary>
internal static class Design
{
    /// <summary>The low bits of an index, which name its randomisation.</summary>
    public const int ReplicateBits = 5;

    public const int Replicates = 1 << ReplicateBits;

    /// <summary>The middle of one of 2³² equal parts of the unit interval.</summary>
    public static Node ToUnit(this Node word) => (word.ConvertTo(Kind.Double) + 0.5) * (1.0 / (1L << 32));
}
