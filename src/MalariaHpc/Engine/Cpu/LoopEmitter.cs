using System.Reflection.Emit;
using MalariaHpc.Compiler.Programs;
using static System.Reflection.Emit.OpCodes;

namespace MalariaHpc.Engine.Cpu;

/// <summary>
/// Writes the IL of one loop of a <see cref="Pass"/>. Each iteration finds its groups of lanes, computes their values,
/// tests the condition and stores. Values that all lanes share are computed before the loop.
/// </summary>
internal sealed class LoopEmitter
{
    /// <summary>The JIT recurses over expression trees, so they must stay low.</summary>
    private const int TallestTree = 24;

    /// <summary>The memory of the <see cref="ConstantPool"/>, then the arguments of a <see cref="LaneLoop"/>.</summary>
    private static readonly Type[] Parameters = [typeof(PinnedBuffer), typeof(nint), typeof(nint), typeof(int)];

    private readonly ILGenerator il;
    private readonly Pass pass;
    private readonly Section section;
    private readonly ValueEmitter values;

    private LoopEmitter(ILGenerator il, Pass pass, Section section, ValueEmitter values)
    {
        this.il = il;
        this.pass = pass;
        this.section = section;
        this.values = values;
    }

    private Instructions Instructions => pass.Layout.Instructions;

    /// <summary>Only the last loop of a pass tests it.</summary>
    private Node? Condition => section.IsLast ? pass.Condition : null;

    public static LaneLoop Emit(Pass pass, Section section)
    {
        var method = new DynamicMethod("Lanes", typeof(int), Parameters, typeof(LoopEmitter), skipVisibility: true)
        {
            InitLocals = false,
        };
        ILGenerator il = method.GetILGenerator();
        ConstantPool? constants = pass.Layout.Instructions is VectorInstructions vector ? new(il, vector) : null;
        var uniforms = UniformValues.Emit(il, pass, section);
        var values = new ValueEmitter(il, pass, section, constants, uniforms);
        new LoopEmitter(il, pass, section, values).EmitLoop();
        return method.CreateDelegate<LaneLoop>(constants?.Seal() ?? new());
    }

    private void EmitLoop()
    {
        // index = 0; pending = 0;
        il.Do(0);
        LocalBuilder index = il.Keep(typeof(int));
        il.Do(0, Conv_I);
        LocalBuilder pending = il.Keep(typeof(nint));
        Label top = il.DefineLabel();
        Label next = il.DefineLabel();

        il.MarkLabel(top);
        Cursor[] groups = FindGroups(index);
        Compute(groups);
        if (Condition is { } condition) SkipStoresIf(condition, groups[0], pending, next);
        if (section.IsLast) Array.ForEach(groups, Store);

        // if ((index += groups) < count) goto top; return pending;
        il.MarkLabel(next);
        il.Do(index, groups.Length, Add, (Stloc, index), index, Ldarg_3);
        il.Emit(Blt, top);
        il.Do(pending, Conv_I4, Ret);
    }

    private Cursor[] FindGroups(LocalBuilder index)
    {
        var groups = new Cursor[Unrolling.GroupsFor(pass, section.Nodes)];
        for (int ahead = 0; ahead < groups.Length; ahead++) groups[ahead] = new Cursor(il, pass, index, ahead);
        return groups;
    }

    private void Compute(Cursor[] groups)
    {
        foreach (Node node in HeldInRegisters(isUnrolled: groups.Length > 1))
        {
            foreach (Cursor group in groups) values.Hold(node, group);
        }
    }

    /// <summary>
    /// The nodes that get a register, in order. Others are used once and stay in expression trees, where the JIT folds
    /// masks, loads and bit operations together.
    /// </summary>
    private IEnumerable<Node> HeldInRegisters(bool isUnrolled)
    {
        Dictionary<Node, int> uses = CountUses();

        // Stores come last, so whatever they store, slots that they may overwrite included, is in a register by then.
        HashSet<Node> stored = [.. section.Roots.Where(root => !root.Equals(pass.Condition))];
        IEnumerable<Node> copiedSlots = stored.Where(root => root is { Op: Op.Read, IsUniform: false });

        // The JIT keeps each tree in one piece; groups interleave only between them.
        int tallest = isUnrolled ? 1 : TallestTree;
        var heights = new Dictionary<Node, int>();
        foreach (Node node in section.Nodes.Concat(copiedSlots))
        {
            int height = TreeHeight(node, heights, isUnrolled);
            bool isNeededLater = stored.Contains(node) || pass.ScratchOffset(node) is not null;
            bool isShared = uses.GetValueOrDefault(node) > 1;
            if (isNeededLater || isShared || height >= tallest) yield return node;
            else heights[node] = height;
        }
    }

    /// <summary>A value in a register has no height. In an unrolled loop only arithmetic on reals adds any.</summary>
    private static int TreeHeight(Node node, Dictionary<Node, int> heights, bool isUnrolled)
    {
        int below = node.Operands.Select(operand => heights.GetValueOrDefault(operand)).DefaultIfEmpty().Max();
        bool addsHeight = !isUnrolled || (node.Kind.IsReal() && node.Op != Op.Negate);
        return addsHeight ? below + 1 : below;
    }

    /// <summary>
    /// How often each value is pushed. An operand in one register is pushed for each half of its user.
    /// </summary>
    private Dictionary<Node, int> CountUses()
    {
        var uses = new Dictionary<Node, int>();
        foreach (Node node in section.Nodes)
        {
            foreach (Node operand in node.Operands)
            {
                int pushes = Math.Max(1, pass.Halves(node) / pass.Halves(operand));
                uses[operand] = uses.GetValueOrDefault(operand) + pushes;
            }
        }

        if (Condition is { } condition) uses[condition] = uses.GetValueOrDefault(condition) + 1;
        return uses;
    }

    /// <summary>If the condition holds in any lane, lists the group as pending and skips its stores.</summary>
    private void SkipStoresIf(Node condition, Cursor group, LocalBuilder pending, Label next)
    {
        Label store = il.DefineLabel();
        PushHoldsInAnyLane(condition, group);
        il.Emit(Brfalse, store);

        // frame.Pending[pending++] = lane;
        il.LoadField(nameof(Frame.Pending));
        il.Do(pending, sizeof(int), Mul, Add, group.Lane, Conv_I4, Stind_I4);
        il.Do(pending, 1, Add, (Stloc, pending));
        il.Emit(Br, next);
        il.MarkLabel(store);
    }

    private void PushHoldsInAnyLane(Node condition, Cursor group)
    {
        Kind kind = pass.HeldAs(condition);
        int halves = pass.Halves(condition);
        for (int half = 0; half < halves; half++) values.PushAs(condition, kind, group, half);
        if (halves == 2) Instructions.Apply(il, Op.Or, kind, 0);
        Instructions.Any(il, kind);
    }

    private void Store(Cursor group)
    {
        foreach (var (target, value) in pass.Assignments)
        {
            for (int half = 0; half < pass.Halves(value); half++)
            {
                group.PushAddress(target, half);
                values.PushAs(value, target.Kind, group, half);
                il.Emit(Stobj, Instructions.RegisterType(target.Kind));
            }
        }
    }
}
