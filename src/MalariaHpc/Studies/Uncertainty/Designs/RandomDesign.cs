using MalariaHpc.Compiler.Programs;
using MalariaHpc.Compiler.Random;
using MalariaHpc.Compiler.Simulations;

namespace MalariaHpc.Studies.Uncertainty.Designs;

/// <summary>Independent points.</summary>
internal sealed class RandomDesign : IDesign
{
    public bool IsReplicated => false;

    public static Node Coordinate(ulong seed, Node index, string name) =>
        Philox.Words(seed, index, $"input {name}")[0].ToUnit();

    public Node Coordinate(PathStart start, Node index, int dimension, string name) =>
        Coordinate(start.Simulation.Seed, index, name);
}
