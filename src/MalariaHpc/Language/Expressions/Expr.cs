using System.Globalization;

namespace MalariaHpc.Language.Expressions;

/// <summary>
/// An immutable real-valued expression, equal to any other of the same structure. Conditions are 1 or 0.
/// </summary>
internal sealed class Expr : IEquatable<Expr>
{
    private Expr(
        ExprKind kind,
        Expr[] operands,
        double value = 0,
        string name = "",
        Variation variation = Variation.None,
        Curve? curve = null)
    {
        Kind = kind;
        Operands = operands;
        Value = value;
        Name = name;
        Curve = curve;

        Fingerprint fingerprint = Fingerprint.Of((ulong)kind);
        if (kind == ExprKind.Constant) fingerprint = fingerprint.With(BitConverter.DoubleToUInt64Bits(value));
        if (kind == ExprKind.Symbol) fingerprint = fingerprint.With(name).With((ulong)variation);
        if (curve is not null) fingerprint = fingerprint.With(curve.Fingerprint);
        Fingerprint sortKey = fingerprint;
        ReadsState = variation == Variation.Both;
        foreach (Expr operand in operands)
        {
            bool keysAgree = sortKey == fingerprint && operand.SortKey == operand.Fingerprint;
            fingerprint = fingerprint.With(operand.Fingerprint);
            sortKey = keysAgree ? fingerprint : sortKey.With(operand.SortKey);
            variation |= operand.Variation;
            ReadsState |= operand.ReadsState;
            Depth = Math.Max(Depth, operand.Depth + 1);
        }

        Fingerprint = fingerprint;
        SortKey = sortKey;
        Variation = variation;
    }

    /// <summary>Model time, <c>t</c>.</summary>
    public static Expr Time { get; } = Symbol("t", Variation.Time);

    public ExprKind Kind { get; }

    public IReadOnlyList<Expr> Operands { get; }

    public double Value { get; }

    public string Name { get; }

    public Curve? Curve { get; }

    public Variation Variation { get; }

    public int Depth { get; }

    public Fingerprint Fingerprint { get; private set; }

    /// <summary>
    /// Orders the operands of sums and products, and so decides how they round. It is the fingerprint of the expression
    /// as written: making one part more exact moves no bit of the rest.
    /// </summary>
    public Fingerprint SortKey { get; private set; }

    public Exactness Exactness { get; private set; }

    /// <summary>Whether it needs more than the time and what is fixed along a path.</summary>
    public bool ReadsState { get; }

    public bool IsConstant => Kind == ExprKind.Constant;

    public bool IsComparison => Kind is ExprKind.Less or ExprKind.LessOrEqual or ExprKind.Equal;

    public bool IsCondition => Kind is >= ExprKind.Less and <= ExprKind.Not;

    public Expr this[int operand] => Operands[operand];

    /// <summary>Every NaN becomes one NaN, and −0 becomes 0, so that equal constants have one fingerprint.</summary>
    public static implicit operator Expr(double value) =>
        new(ExprKind.Constant, [], double.IsNaN(value) ? double.NaN : value + 0.0);

    public static Expr operator +(Expr a, Expr b) => Apply(ExprKind.Add, a, b);

    public static Expr operator -(Expr a, Expr b) => Apply(ExprKind.Subtract, a, b);

    public static Expr operator *(Expr a, Expr b) => Apply(ExprKind.Multiply, a, b);

    public static Expr operator /(Expr a, Expr b) => Apply(ExprKind.Divide, a, b);

    public static Expr operator -(Expr a) => Apply(ExprKind.Negate, a);

    public static Expr operator <(Expr a, Expr b) => Apply(ExprKind.Less, a, b);

    public static Expr operator >(Expr a, Expr b) => b < a;

    public static Expr operator <=(Expr a, Expr b) => Apply(ExprKind.LessOrEqual, a, b);

    public static Expr operator >=(Expr a, Expr b) => b <= a;

    public static Expr operator &(Expr a, Expr b) => Apply(ExprKind.And, a, b);

    public static Expr operator |(Expr a, Expr b) => Apply(ExprKind.Or, a, b);

    public static Expr operator !(Expr a) => Apply(ExprKind.Not, a);

    public static Expr Symbol(string name, Variation variation = Variation.Both) =>
        new(ExprKind.Symbol, [], name: name, variation: variation);

    /// <summary>
    /// A value that is handed in, or computed, once for each path. The @ keeps it apart from users' names.
    /// </summary>
    public static Expr Input(string name) => Symbol("@" + name, Variation.Path);

    public static Expr Interpolate(Curve curve, Expr time) => new(ExprKind.Interpolate, [time], curve: curve);

    public static Expr Apply(ExprKind kind, params Expr[] operands)
    {
        if (Simplifier.Simplify(kind, operands) is { } simpler) return simpler;
        bool commutes = kind is ExprKind.Add or ExprKind.Multiply or ExprKind.Equal or ExprKind.And or ExprKind.Or;
        bool isOutOfOrder = commutes && operands[0].SortKey.CompareTo(operands[1].SortKey) > 0;
        return new(kind, isOutOfOrder ? [operands[1], operands[0]] : operands);
    }

    public static Expr If(Expr condition, Expr then, Expr otherwise) => Apply(ExprKind.If, condition, then, otherwise);

    public static Expr Equal(Expr a, Expr b) => Apply(ExprKind.Equal, a, b);

    public static Expr Min(Expr a, Expr b) => Apply(ExprKind.Min, a, b);

    public static Expr Max(Expr a, Expr b) => Apply(ExprKind.Max, a, b);

    public static Expr Power(Expr a, Expr b) => Apply(ExprKind.Power, a, b);

    public static Expr Abs(Expr a) => Apply(ExprKind.Abs, a);

    public static Expr Sqrt(Expr a) => Apply(ExprKind.Sqrt, a);

    public static Expr Exp(Expr a) => Apply(ExprKind.Exp, a);

    public static Expr Log(Expr a) => Apply(ExprKind.Log, a);

    public static Expr Sum(IEnumerable<Expr> terms) => Balanced([.. terms], 0, (a, b) => a + b);

    public static Expr Any(IEnumerable<Expr> conditions) => Balanced([.. conditions], 0, (a, b) => a | b);

    /// <summary>Every distinct subexpression, each after its operands.</summary>
    public static List<Expr> InOrder(params IEnumerable<Expr> roots) => Graph.InOrder(roots, expr => expr.Operands);

    /// <summary>
    /// Replaces symbols, keeping those for which <paramref name="replacement"/> gives null. Replacements are not
    /// searched again.
    /// </summary>
    public static Expr[] Substitute(IReadOnlyList<Expr> roots, Func<Expr, Expr?> replacement)
    {
        var done = new Dictionary<Expr, Expr>();
        foreach (Expr expr in InOrder(roots))
        {
            if (expr.Kind == ExprKind.Symbol) done[expr] = replacement(expr) ?? expr;
            else done[expr] = expr.WithOperands([.. expr.Operands.Select(operand => done[operand])]);
        }

        return [.. roots.Select(root => done[root])];
    }

    /// <inheritdoc cref="Substitute(IReadOnlyList{Expr}, Func{Expr, Expr})"/>
    public Expr Substitute(Func<Expr, Expr?> replacement) => Substitute([this], replacement)[0];

    public Expr Substitute(Expr symbol, Expr value) => Substitute(other => other.Equals(symbol) ? value : null);

    public Expr WithOperands(Expr[] operands)
    {
        if (operands.SequenceEqual(Operands)) return this;
        if (Curve is not null) return Interpolate(Curve, operands[0]);
        Expr rebuilt = Apply(Kind, operands);
        return Exactness != Exactness.Fused && rebuilt.Kind == Kind ? rebuilt.With(Exactness) : rebuilt;
    }

    public Expr With(Exactness exactness)
    {
        if (exactness <= Exactness) return this;
        var marked = (Expr)MemberwiseClone();
        marked.Exactness = exactness;
        marked.Fingerprint = Fingerprint.With((ulong)exactness);
        return marked;
    }

    /// <summary>This expression, with the <see cref="SortKey"/> of the one that it replaces.</summary>
    public Expr InPlaceOf(Expr written)
    {
        if (SortKey == written.SortKey) return this;
        var replacement = (Expr)MemberwiseClone();
        replacement.SortKey = written.SortKey;
        replacement.Fingerprint = Fingerprint.With(written.SortKey);
        return replacement;
    }

    public IEnumerable<Expr> Symbols() => InOrder(this).Where(expr => expr.Kind == ExprKind.Symbol);

    public bool Is(double value) => IsConstant && Value == value;

    public bool Equals(Expr? other) => other is not null && Fingerprint == other.Fingerprint;

    public override bool Equals(object? obj) => Equals(obj as Expr);

    public override int GetHashCode() => (int)Fingerprint.Low;

    public override string ToString() => Kind switch
    {
        ExprKind.Constant => Value.ToString(CultureInfo.InvariantCulture),
        ExprKind.Symbol => Name,
        _ => Depth > 12 ? $"{Kind}(...)" : $"{Kind}({string.Join(", ", Operands)})",
    };

    private static Expr Balanced(ReadOnlySpan<Expr> items, Expr empty, Func<Expr, Expr, Expr> combine)
    {
        if (items.Length == 0) return empty;
        if (items.Length == 1) return items[0];
        int half = items.Length / 2;
        return combine(Balanced(items[..half], empty, combine), Balanced(items[half..], empty, combine));
    }
}
