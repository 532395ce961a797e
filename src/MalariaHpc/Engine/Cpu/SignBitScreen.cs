using MalariaHpc.Compiler.Programs;
using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Engine.Cpu;

/// <summary>
/// A cheaper flag that holds whenever a condition does. If a &lt; b then a − b has its sign bit set, and sign bits are
/// gathered on execution units that comparisons cannot use. A false alarm, from a NaN, only sends a register to the
/// second pass of its <see cref="CompiledStatement"/>.
/// </summary>
internal static class SignBitScreen
{
    private const int FewestComparisons = 3;

    public static Node Of(Node condition) => Or(Alternatives(condition).GroupBy(ComparedKind).Select(ScreenOfGroup));

    /// <summary>The a, b and c of a | b | c.</summary>
    private static IEnumerable<Node> Alternatives(Node condition)
    {
        List<Node> tree = Graph.InOrder([condition], node => node.Op == Op.Or ? node.Operands : []);
        return tree.Where(node => node.Op != Op.Or);
    }

    /// <summary>The kind of the reals in a &lt; b, or Flag for an alternative that must stay as it is.</summary>
    private static Kind ComparedKind(Node alternative)
    {
        bool comparesReals = alternative is { Op: Op.Less, IsUniform: false } && alternative[0].Kind.IsReal();
        return comparesReals ? alternative[0].Kind : Kind.Flag;
    }

    private static Node ScreenOfGroup(IGrouping<Kind, Node> alternatives)
    {
        if (alternatives.Key == Kind.Flag || alternatives.Count() < FewestComparisons) return Or(alternatives);
        return HasSignBit(Or(alternatives.Select(BitsOfDifference)));
    }

    private static Node BitsOfDifference(Node less)
    {
        bool isAgainstZero = less[1] is { IsConstant: true, Bits: 0 };
        Node difference = isAgainstZero ? less[0] : less[0] - less[1];
        return difference.Reinterpret();
    }

    private static Node HasSignBit(Node bits)
    {
        ulong allButSign = bits.Kind == Kind.Long ? long.MaxValue : (ulong)int.MaxValue;
        return bits > Node.Constant(bits.Kind, allButSign);
    }

    private static Node Or(IEnumerable<Node> nodes) => nodes.Aggregate((a, b) => a | b);
}
