using MalariaHpc.Programs;

namespace MalariaHpc.Cpu;

/// <summary>
/// How many groups of lanes one round of a loop takes. A long chain of dependent operations, such as a logarithm, leaves the
/// processor waiting; interleaving several groups fills the gaps, for as long as all their values fit in registers.
/// </summary>
internal static class Round
{
    private const int MostGroups = 4, MostOperations = 320, FewestOperations = 24;

    public static int GroupsFor(Pass pass, Node[] section)
    {
        int most = Math.Min(MostGroups, MostOperations / Math.Max(1, section.Length));
        if (pass.Condition is not null || pass.ScratchBytes > 0 || pass.Layout.GroupLanes == 1 || section.Length < FewestOperations || most < 2) return 1;
        return Math.Clamp(Instructions.Registers / MostLive(pass, section), 1, most);
    }

    /// <summary>The most registers that hold values at once when the nodes are computed in their order, found by walking it backwards.</summary>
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
