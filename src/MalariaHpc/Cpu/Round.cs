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
        if (pass.Condition is not null || pass.ScratchBytes > 0 || pass.Layout.GroupLanes == 1 || section.Length < FewestOperations) return 1;
        return Math.Clamp(Math.Min(Instructions.Registers / MostLive(pass, section), MostOperations / section.Length), 1, MostGroups);
    }

    /// <summary>The most registers that hold values at once, when the nodes are computed in their order.</summary>
    private static int MostLive(Pass pass, Node[] section)
    {
        var spans = new Dictionary<Node, (int From, int To)>();
        foreach (var (place, node) in section.Index())
        {
            foreach (Node value in node.Operands.Where(operand => !operand.IsUniform).Append(node)) spans[value] = (spans.TryGetValue(value, out var known) ? known.From : place, place);
        }

        foreach (Node root in pass.Roots.Where(spans.ContainsKey)) spans[root] = (spans[root].From, section.Length);
        return Math.Max(1, Enumerable.Range(0, section.Length).Max(place => spans.Where(span => span.Value.From <= place && place < span.Value.To).Sum(span => pass.Halves(span.Key))));
    }
}
