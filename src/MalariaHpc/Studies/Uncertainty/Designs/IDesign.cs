using MalariaHpc.Compiler.Programs;
using MalariaHpc.Compiler.Simulations;

namespace MalariaHpc.Studies.Uncertainty.Designs;

/// <summary>
/// A way to spread points over the unit cube. A point follows from the seed and its index, and each alone is uniform.
/// </summary>
internal interface IDesign
{
    /// <summary>Whether point i is of randomisation i mod 32, and only the randomisations are independent.</summary>
    bool IsReplicated { get; }

    /// <summary>One coordinate of a point: a Double above 0 and below 1.</summary>
    /// <param name="start">Gives the seed, and takes any statements. The next call may reuse their slots.</param>
    /// <param name="index">The point's index, a word.</param>
    /// <param name="dimension">Which coordinate, from 0.</param>
    /// <param name="name">What the coordinate is for. Different names have independent random numbers.</param>
    Node Coordinate(PathStart start, Node index, int dimension, string name);
}
