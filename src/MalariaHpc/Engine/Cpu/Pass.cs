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
    private const int NodesPerLoop = 700;
    private const int MostRemembered = 1000;

    /// <summary>Policies, and the pilots of accuracy, repeat many passes on the same places.</summary>
    private static readonly ConcurrentDictionary<Fingerprint, Lazy<LaneLoop[]>> Compiled = new();

    private readonly Dictionary<Node, Kind> flagKinds = [];
    private readonly Section[] sections;
    private readonly ScratchLayout scratch;
    private LaneLoop[]? loops;

    /// <param name="layout">Where the slots are.</param>
    /// <param name="assignments">What to store.</param>
    /// <param name="condition">What to test first, if anything.</param>
    /// <param name="isWideOnly">See <see cref="CompiledStatement.IsWideOnly"/>.</param>
    public Pass(Layout layout, IReadOnlyList<Assignment> assignments, Node? condition, bool isWideOnly)
    {
        Layout = layout;
        Assignments = assignments;
        Condition = condition;
        IsWideOnly = isWideOnly;

        Node[] computed = [.. Node.InOrder(Roots).Where(node => !node.IsUniform && node.Op != Op.Read)];
        foreach (Node flag in computed.Where(node => node.Kind == Kind.Flag)) flagKinds[flag] = MaskKind(flag);
        sections = CutIntoSections(computed);
        scratch = new ScratchLayout(this, sections);
        if (assignments.Count == 0 && condition is null) loops = [];
    }

    public Layout Layout { get; }

    public IReadOnlyList<Assignment> Assignments { get; }

    public Node? Condition { get; }

    public bool IsWideOnly { get; }

    /// <summary>Scratch memory for each group of lanes.</summary>
    public int ScratchBytes => scratch.Bytes;

    public IEnumerable<Node> Roots =>
        Assignments.Select(assignment => assignment.Value).Concat(Condition is null ? [] : [Condition]);

    /// <summary>The kind of the register that holds the node.</summary>
    public Kind HeldAs(Node node) => node.Kind == Kind.Flag ? flagKinds.GetValueOrDefault(node, Kind.Word) : node.Kind;

    /// <summary>The kind of register in which a node wants an operand. A flag must be as wide as its user.</summary>
    public Kind OperandKind(Node node, int operand)
    {
        if (node[operand].Kind != Kind.Flag) return node[operand].Kind;
        return HeldAs(node).IsWide() && Layout.GroupLanes > 1 ? Kind.Long : Kind.Word;
    }

    /// <summary>How many registers a group's values of the node take.</summary>
    public int Halves(Node node) => HeldAs(node).IsWide() && Layout.GroupLanes > 1 && !IsWideOnly ? 2 : 1;

    /// <summary>Where the node waits for a later loop, if it does.</summary>
    public int? ScratchOffset(Node node) => scratch.OffsetOf(node);

    /// <summary>Compiles on first use: many runs never need their rare branches.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Run(nint frame, nint lanes, int count)
    {
        int pending = 0;
        foreach (LaneLoop loop in loops ?? Compile()) pending = loop(frame, lanes, count);
        return pending;
    }

    /// <summary>A flag is as wide as the values that it comes from.</summary>
    private Kind MaskKind(Node flag)
    {
        bool comesFromWide = flag.Operands.All(operand => operand.IsUniform || HeldAs(operand).IsWide());
        return comesFromWide && Layout.GroupLanes > 1 ? Kind.Long : Kind.Word;
    }

    /// <summary>As few as will do, of about equal length.</summary>
    private Section[] CutIntoSections(Node[] computed)
    {
        if (computed.Length == 0) return [new([], [.. Roots], IsLast: true)];
        int count = (computed.Length + NodesPerLoop - 1) / NodesPerLoop;
        int length = (computed.Length + count - 1) / count;
        Section[] cut = [.. computed.Chunk(length).Select(nodes => new Section(nodes, [], IsLast: false))];
        cut[^1] = cut[^1] with { Roots = [.. Roots], IsLast = true };
        return cut;
    }

    private LaneLoop[] Compile()
    {
        // A process that runs job after job must not keep the code of all of them.
        if (Compiled.Count > MostRemembered) Compiled.Clear();
        loops = Compiled.GetOrAdd(CodeKey(), _ => new(EmitLoops)).Value;
        return loops;
    }

    private LaneLoop[] EmitLoops() => [.. sections.Select(section => LoopEmitter.Emit(this, section))];

    /// <summary>All that decides the code: the width, the places that it reads and writes, and the values.</summary>
    private Fingerprint CodeKey()
    {
        Fingerprint key = Fingerprint.Of((ulong)Layout.GroupLanes);
        key = key.With(IsWideOnly ? 1UL : 0).With((ulong)Assignments.Count);
        IEnumerable<Node> read = Node.InOrder(Roots).Where(node => node.Op is Op.Read or Op.Lookup);
        IEnumerable<Node> written = Assignments.Select(assignment => (Node)assignment.Target);
        foreach (Node node in read.Concat(written)) key = key.With(node.Fingerprint).With((ulong)PlaceOf(node));
        foreach (Node root in Roots) key = key.With(root.Fingerprint);
        return key;
    }

    private int PlaceOf(Node node)
    {
        if (node.Slot is { } slot) return Layout.PlaceOf(slot);
        return node.Table is { } table ? Layout.PlaceOf(table) : 0;
    }
}
