using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using MalariaHpc.Compiler.Programs;
using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Engine.Cpu;

/// <summary>
/// Simultaneous assignments, as one loop over the lanes. With a condition, a register in which it holds for any lane is
/// left as it was and listed as pending. The JIT stops optimising large methods, so a long pass is cut into several
/// loops that hand their values on through scratch memory; only the last one stores.
/// </summary>
internal sealed class Pass
{
    private const int NodesPerLoop = 700, MostRemembered = 1000;

    /// <summary>Policies, and the pilots of accuracy, repeat many passes on the same places.</summary>
    private static readonly ConcurrentDictionary<Fingerprint, Lazy<LaneLoop[]>> Compiled = new();

    private readonly Dictionary<Node, Kind> flagKinds = [];
    private readonly Dictionary<Node, int> scratchOffsets = [];
    private readonly Node[][] sections;
    private LaneLoop[]? loops;

    /// <param name="layout">Where the slots are.</param>
    /// <param name="assignments">What to store.</param>
    /// <param name="condition">What to test first, if anything.</param>
    /// <param name="isWideOnly">Whether all values are 64 bits wide, so that a round of the loop takes half a group.</param>
    public Pass(Layout layout, IReadOnlyList<Assignment> assignments, Node? condition, bool isWideOnly)
    {
        (Layout, Assignments, Condition, IsWideOnly) = (layout, assignments, condition, isWideOnly);
        Node[] computed = [.. Node.InOrder(Roots).Where(node => !node.IsUniform && node.Op != Op.Read)];
        foreach (Node flag in computed.Where(node => node.Kind == Kind.Flag))
        {
            bool isWide = layout.GroupLanes > 1 && flag.Operands.Where(operand => !operand.IsUniform).All(operand => HeldAs(operand).IsWide());
            flagKinds[flag] = isWide ? Kind.Long : Kind.Word;
        }

        int count = Math.Max(1, (computed.Length + NodesPerLoop - 1) / NodesPerLoop);
        sections = computed.Length == 0 ? [[]] : [.. computed.Chunk((computed.Length + count - 1) / count)];
        PlaceInScratch();
        if (assignments.Count == 0 && condition is null) loops = [];
    }

    public Layout Layout { get; }

    public IReadOnlyList<Assignment> Assignments { get; }

    public Node? Condition { get; }

    public bool IsWideOnly { get; }

    /// <summary>Scratch memory for each group of lanes.</summary>
    public int ScratchBytes { get; private set; }

    public IEnumerable<Node> Roots => Assignments.Select(assignment => assignment.Value).Concat(Condition is null ? [] : [Condition]);

    /// <summary>The kind of the register that holds the node.</summary>
    public Kind HeldAs(Node node) => node.Kind == Kind.Flag ? flagKinds.GetValueOrDefault(node, Kind.Word) : node.Kind;

    /// <summary>How many registers a group's values of the node take.</summary>
    public int Halves(Node node) => HeldAs(node).IsWide() && Layout.GroupLanes > 1 && !IsWideOnly ? 2 : 1;

    /// <summary>Where the node waits for a later loop, if it does.</summary>
    public int? ScratchOffset(Node node) => scratchOffsets.TryGetValue(node, out int offset) ? offset : null;

    /// <summary>Compiles on first use: many runs never need their rare branches.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Run(nint frame, nint lanes, int count)
    {
        int pending = 0;
        foreach (LaneLoop loop in loops ?? Compile()) pending = loop(frame, lanes, count);
        return pending;
    }

    private LaneLoop[] Compile()
    {
        Fingerprint key = Fingerprint.Of((ulong)Layout.GroupLanes).With(IsWideOnly ? 1UL : 0).With((ulong)Assignments.Count);
        foreach (Node node in Node.InOrder(Roots).Where(node => node.Op is Op.Read or Op.Lookup).Concat(Assignments.Select(assignment => (Node)assignment.Target)))
            key = key.With(node.Fingerprint).With((ulong)(node.Slot is { } slot ? Layout.PlaceOf(slot) : node.Table is { } table ? Layout.PlaceOf(table) : 0));
        foreach (Node root in Roots) key = key.With(root.Fingerprint);

        // A process that runs job after job must not keep the code of all of them.
        if (Compiled.Count > MostRemembered) Compiled.Clear();
        return loops = Compiled.GetOrAdd(key, _ => new(() => [.. sections.Select((section, i) => LoopEmitter.Emit(this, section, isLast: i == sections.Length - 1))])).Value;
    }

    private void PlaceInScratch()
    {
        var lastUse = new Dictionary<Node, int>();
        foreach (var (index, section) in sections.Index())
        {
            foreach (Node operand in section.SelectMany(node => node.Operands)) lastUse[operand] = index;
        }

        foreach (Node root in Roots) lastUse[root] = sections.Length - 1;

        var free = new Dictionary<bool, Stack<int>> { [false] = [], [true] = [] };
        ILookup<int, Node> endingAt = lastUse.ToLookup(use => use.Value, use => use.Key);
        foreach (var (index, section) in sections.Index())
        {
            foreach (Node node in section.Where(node => lastUse[node] > index))
            {
                if (!free[HeldAs(node).IsWide()].TryPop(out int offset)) (offset, ScratchBytes) = (ScratchBytes, ScratchBytes + Math.Max(8, Layout.BytesOf(HeldAs(node))));
                scratchOffsets[node] = offset;
            }

            foreach (Node node in endingAt[index].Where(scratchOffsets.ContainsKey)) free[HeldAs(node).IsWide()].Push(scratchOffsets[node]);
        }
    }
}
