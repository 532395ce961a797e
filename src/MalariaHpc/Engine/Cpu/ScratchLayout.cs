using MalariaHpc.Compiler.Programs;

namespace MalariaHpc.Engine.Cpu;

/// <summary>Where values wait between the loops of a pass. A place is free again after its value's last use.</summary>
internal sealed class ScratchLayout
{
    private readonly Pass pass;
    private readonly Dictionary<Node, int> offsets = [];
    private readonly Stack<int> freeNarrow = [];
    private readonly Stack<int> freeWide = [];

    public ScratchLayout(Pass pass, Section[] sections)
    {
        this.pass = pass;
        Dictionary<Node, int> lastUse = LastUses(sections);
        ILookup<int, Node> endingAt = lastUse.ToLookup(use => use.Value, use => use.Key);
        foreach (var (index, section) in sections.Index())
        {
            foreach (Node node in section.Nodes)
            {
                if (lastUse[node] > index) Allocate(node);
            }

            foreach (Node node in endingAt[index]) Release(node);
        }
    }

    /// <summary>For each group of lanes.</summary>
    public int Bytes { get; private set; }

    public int? OffsetOf(Node node) => offsets.TryGetValue(node, out int offset) ? offset : null;

    /// <summary>The last section that uses each node.</summary>
    private static Dictionary<Node, int> LastUses(Section[] sections)
    {
        var lastUse = new Dictionary<Node, int>();
        foreach (var (index, section) in sections.Index())
        {
            foreach (Node operand in section.Nodes.SelectMany(node => node.Operands)) lastUse[operand] = index;
            foreach (Node root in section.Roots) lastUse[root] = index;
        }

        return lastUse;
    }

    private void Allocate(Node node)
    {
        if (!FreePlacesFor(node).TryPop(out int offset))
        {
            offset = Bytes;
            Bytes += Math.Max(8, pass.Layout.BytesOf(pass.HeldAs(node)));
        }

        offsets[node] = offset;
    }

    private void Release(Node node)
    {
        if (offsets.TryGetValue(node, out int offset)) FreePlacesFor(node).Push(offset);
    }

    private Stack<int> FreePlacesFor(Node node) => pass.HeldAs(node).IsWide() ? freeWide : freeNarrow;
}
