using MalariaHpc.Compiler.Programs;

namespace MalariaHpc.Engine.Cpu;

/// <summary>
/// How many groups of lanes one iteration of a loop takes. A long chain of dependent operations, such as a logarithm,
/// leaves the processor waiting; interleaving two groups fills the gaps, if all their values fit in registers. More
/// than two gained nothing.
/// </summary>
internal static class Unrolling
{
    private const int FewestOperations = 24, MostOperations = 160;

    public static int GroupsFor(Pass pass, Node[] section)
    {
        bool isPlainVectorLoop = pass.Condition is null && pass.ScratchBytes == 0 && pass.Layout.GroupLanes > 1;
        if (!isPlainVectorLoop || section.Length is < FewestOperations or > MostOperations) return 1;
        return 2 * MostLive(pass, section) <= Instructions.Registers ? 2 : 1;
    }

    /// <summary>
    /// The most registers that hold values at once when the nodes are computed in their order, found by walking it
    /// backwards.
    /// </summary>
    private static int MostLive(Pass pass, Node[] section)
    {
        HashSet<Node> live = [.. pass.Roots.Where(root => !root.IsUniform)];
        int most = 1;
        for (int place = section.Length - 1; place >= 0; place--)
        {
            most = Math.Max(most, live.Sum(pass.Halves));
            live.Remove(section[place]);
            live.UnionWith(section[place].Operands.Where(operand => !operand.IsUniform));
        }

        return most;
    }
}
