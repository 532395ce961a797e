using System.Diagnostics;
using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Compiler.Programs;

/// <summary>
/// An immutable typed value in a step program, equal to any other of the same structure. Constants are folded, and
/// nothing else is rearranged: the arithmetic that is written is the arithmetic that runs.
/// </summary>
internal sealed class Node : IEquatable<Node>
{
    private Node(Op op, Kind kind, Node[] operands, ulong bits = 0, Slot? slot = null, LookupTable? table = null)
    {
        Op = op;
        Kind = kind;
        Operands = operands;
        Bits = bits;
        Slot = slot;
        Table = table;

        Fingerprint fingerprint = Fingerprint.Of(((ulong)op << 8) | (ulong)kind).With(bits);
        if (slot is not null) fingerprint = fingerprint.With(slot.Name).With((ulong)slot.Storage);
        if (table is not null) fingerprint = fingerprint.With(table.Fingerprint);
        IsUniform = slot is null or { Storage: StorageClass.Uniform };
        foreach (Node operand in operands)
        {
            fingerprint = fingerprint.With(operand.Fingerprint);
            IsUniform &= operand.IsUniform;
        }

        Fingerprint = fingerprint;
    }

    public Op Op { get; }

    public Kind Kind { get; }

    public IReadOnlyList<Node> Operands { get; }

    /// <summary>A constant's bits, or the places of a shift.</summary>
    public ulong Bits { get; }

    public Slot? Slot { get; }

    public LookupTable? Table { get; }

    /// <summary>Whether all paths have the same value here.</summary>
    public bool IsUniform { get; }

    public Fingerprint Fingerprint { get; }

    public bool IsConstant => Op == Op.Constant;

    public bool IsWidenedSingle => Op == Op.Convert && this[0].Kind == Kind.Single;

    public Node this[int operand] => Operands[operand];

    public static implicit operator Node(Slot slot) => new(Op.Read, slot.Kind, [], slot: slot);

    public static Node operator +(Node a, Node b) => Binary(Op.Add, a, b);

    public static Node operator -(Node a, Node b) => Binary(Op.Subtract, a, b);

    public static Node operator *(Node a, Node b) => Binary(Op.Multiply, a, b);

    public static Node operator /(Node a, Node b) => Binary(Op.Divide, a, b);

    public static Node operator &(Node a, Node b) => Binary(Op.And, a, b);

    public static Node operator |(Node a, Node b) => Binary(Op.Or, a, b);

    public static Node operator ^(Node a, Node b) => Binary(Op.Xor, a, b);

    public static Node operator <(Node a, Node b) => Binary(Op.Less, a, b, Kind.Flag);

    public static Node operator <=(Node a, Node b) => Binary(Op.LessOrEqual, a, b, Kind.Flag);

    public static Node operator >(Node a, Node b) => b < a;

    public static Node operator >=(Node a, Node b) => b <= a;

    public static Node operator +(Node a, double b) => a + a.Like(b);

    public static Node operator -(Node a, double b) => a - a.Like(b);

    public static Node operator -(double a, Node b) => b.Like(a) - b;

    public static Node operator *(Node a, double b) => a * a.Like(b);

    public static Node operator /(Node a, double b) => a / a.Like(b);

    public static Node operator /(double a, Node b) => b.Like(a) / b;

    public static Node operator <(Node a, double b) => a < a.Like(b);

    public static Node operator >(Node a, double b) => a > a.Like(b);

    public static Node operator <=(Node a, double b) => a <= a.Like(b);

    public static Node operator >=(Node a, double b) => a >= a.Like(b);

    public static Node operator &(Node a, ulong mask) => a & Constant(a.Kind, mask);

    public static Node operator -(Node a) => a.Op == Op.Negate ? a[0] : Make(Op.Negate, a.Kind, [a]);

    public static Node operator !(Node a) => a.Op == Op.Not ? a[0] : Make(Op.Not, Kind.Flag, [a]);

    public static Node operator <<(Node a, int places) => Make(Op.ShiftLeft, a.Kind, [a], (ulong)places);

    public static Node operator >>(Node a, int places) => Make(Op.ShiftRight, a.Kind, [a], (ulong)places);

    public static Node Constant(Kind kind, ulong bits) => new(Op.Constant, kind, [], kind.IsWide() ? bits : (uint)bits);

    public static Node Word(uint value) => Constant(Kind.Word, value);

    public static Node Number(Kind kind, double value) => Constant(kind, kind switch
    {
        Kind.Single => BitConverter.SingleToUInt32Bits((float)value),
        Kind.Double => BitConverter.DoubleToUInt64Bits(value),
        _ => (ulong)value,
    });

    public static Node Equal(Node a, Node b) => Binary(Op.Equal, a, b, Kind.Flag);

    public static Node Min(Node a, Node b) => Binary(Op.Min, a, b);

    public static Node Max(Node a, Node b) => Binary(Op.Max, a, b);

    public static Node Fma(Node a, Node b, Node c) => Make(Op.Fma, SameKind(a, b, c), [a, b, c]);

    public static Node Fma(Node a, double b, Node c) => Fma(a, a.Like(b), c);

    public static Node Fma(Node a, double b, double c) => Fma(a, a.Like(b), a.Like(c));

    public static Node Abs(Node a) => Make(Op.Abs, a.Kind, [a]);

    public static Node Sqrt(Node a) => Make(Op.Sqrt, a.Kind, [a]);

    public static Node Floor(Node a) => Make(Op.Floor, a.Kind, [a]);

    public static Node RotateLeft(Node a, int places) => Make(Op.RotateLeft, a.Kind, [a], (ulong)places);

    public static Node Select(Node flag, Node then, Node otherwise)
    {
        if (flag.IsConstant) return flag.Bits != 0 ? then : otherwise;
        if (then.Equals(otherwise)) return then;
        if (flag.Op == Op.Not) return Select(flag[0], otherwise, then);
        return Make(Op.Select, SameKind(then, otherwise), [flag, then, otherwise]);
    }

    public static Node Lookup(LookupTable table, Node index)
    {
        if (!index.IsConstant || table.Values is null) return new(Op.Lookup, Kind.Double, [index], table: table);
        return Number(Kind.Double, table.Values[(int)BitConverter.UInt64BitsToDouble(index.Bits)]);
    }

    /// <summary>Every distinct node, each after its operands.</summary>
    public static List<Node> InOrder(params IEnumerable<Node> roots) => Graph.InOrder(roots, node => node.Operands);

    /// <summary>A constant of this node's kind.</summary>
    public Node Like(double value) => Number(Kind, value);

    public Node ConvertTo(Kind kind) => (Kind, kind) switch
    {
        _ when Kind == kind => this,
        (Kind.Flag, _) => Select(this, Number(kind, 1), Number(kind, 0)),
        (Kind.Word, Kind.Double) => (ConvertTo(Kind.Long) | TwoTo52().Reinterpret()).Reinterpret() - TwoTo52(),
        (Kind.Double, Kind.Word) => (this + TwoTo52()).Reinterpret().ConvertTo(Kind.Word),
        (Kind.Single, Kind.Double) or (Kind.Double, Kind.Single) => Make(Op.Convert, kind, [this]),
        (Kind.Word, Kind.Long) or (Kind.Long, Kind.Word) => Make(Op.Convert, kind, [this]),
        _ => throw new UnreachableException($"No conversion from {Kind} to {kind}."),
    };

    /// <summary>The nearest Single to a word read as a signed integer.</summary>
    public Node SignedToSingle() => Make(Op.Convert, Kind.Single, [this]);

    public Node Reinterpret() => Op == Op.Reinterpret ? this[0] : Make(Op.Reinterpret, Kind.Reinterpreted(), [this]);

    public Node IsFinite() => Abs(this) < double.PositiveInfinity;

    /// <summary>Whether it is other than NaN.</summary>
    public Node IsNumber() => Equal(this, this);

    public Node OrNaNUnless(Node flag) => Select(flag, this, Like(double.NaN));

    public bool Equals(Node? other) => other is not null && Fingerprint == other.Fingerprint;

    public override bool Equals(object? obj) => Equals(obj as Node);

    public override int GetHashCode() => (int)Fingerprint.Low;

    /// <summary>Added to a whole number below 2³², it leaves that number in the low bits.</summary>
    private static Node TwoTo52() => Number(Kind.Double, 1L << 52);

    private static Node Binary(Op op, Node a, Node b, Kind? result = null)
    {
        Kind kind = SameKind(a, b);
        if (kind == Kind.Flag && op != Op.Xor && (a.IsConstant || b.IsConstant))
        {
            var (known, other) = a.IsConstant ? (a, b) : (b, a);
            return (known.Bits != 0) == (op == Op.And) ? other : known;
        }

        return Make(op, result ?? kind, [a, b]);
    }

    private static Node Make(Op op, Kind kind, Node[] operands, ulong bits = 0)
    {
        var node = new Node(op, kind, operands, bits);
        if (!operands.All(operand => operand.IsConstant)) return node;

        // The last operand stands in for any that the operation lacks.
        Node second = operands[Math.Min(1, operands.Length - 1)];
        return Constant(kind, Semantics.Apply(node, operands[0].Bits, second.Bits, operands[^1].Bits));
    }

    private static Kind SameKind(Node a, Node b, Node? c = null)
    {
        if (a.Kind == b.Kind && a.Kind == (c ?? a).Kind) return a.Kind;
        throw new UnreachableException($"Operands of kinds {a.Kind}, {b.Kind} and {c?.Kind} meet.");
    }
}
