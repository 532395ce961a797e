using MalariaHpc.Programs;
using MalariaHpc.Random;
using MalariaHpc.Schemes;

namespace MalariaHpc.Uncertainty.Designs;

/// <summary>Independent points.</summary>
internal sealed class RandomDesign : IDesign
{
    public bool IsReplicated => false;

    public static Node Coordinate(ulong seed, Node index, string name) => Philox.Words(seed, index, $"input {name}")[0].ToUnit();

    public Node Coordinate(PathStart start, Node index, int dimension, string name) => Coordinate(start.Simulation.Seed, index, name);
}
