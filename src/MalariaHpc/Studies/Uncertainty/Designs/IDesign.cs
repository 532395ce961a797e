using MalariaHpc.Compiler.Programs;
using MalariaHpc.Compiler.Simulations;

namespace MalariaHpc.Studies.Uncertainty.Designs;

/// <summary>A way to spread points over the unit cube. A point follows from the seed and its index, and each alone is uniform.</summary>
internal interface IDesign
{
    /// <summary>Whether point i belongs to randomisation i mod 32, and only the randomisations are independent.</summary>
    bool IsReplicated { get; }

    /// <summary>One coordinate of a point: a Double above 0 and below 1.</summary>
    /// <param name="start">Gives the seed, and takes any statements that are needed first. The next call may reuse their slots.</param>
    /// <param name="index">The point's index, a word.</param>
    /// <param name="dimension">Which coordinate, from 0.</param>
    /// <param name="name">What the coordinate is for. Different names have independent random numbers.</param>
    Node Coordinate(PathStart start, Node index, int dimension, string name);
}

internal static class Design
{
    /// <summary>The low bits of an index, which name its randomisation.</summary>
    public const int ReplicateBits = 5;

    public const int Replicates = 1 << ReplicateBits;

    /// <summary>The middle of one of 2³² equal parts of the unit interval.</summary>
    public static Node ToUnit(this Node word) => (word.ConvertTo(Kind.Double) + 0.5) * (1.0 / (1L << 32));
}
