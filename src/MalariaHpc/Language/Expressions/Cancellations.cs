namespace MalariaHpc.Language.Expressions;

/// <summary>
/// How exactly a sum or a power must follow plain floating-point arithmetic. Each is stricter than the one before.
/// </summary>
internal enum Exactness
{
    /// <summary>A product may be fused into the sum, which is faster and rounds once.</summary>
    Fused,

    /// <summary>Fused, but zero wherever plain arithmetic gives zero.</summary>
    KeepsZero,

    /// <summary>Each operation is rounded, and a whole power multiplies.</summary>
    Plain,
}

/// <summary>
/// Marks the arithmetic whose last bit a user can see. With I = 100 and N = 1000, a fused <c>I - 0.1 * N</c> is
/// −5.6e-15: harmless in a rate, but it turns a comparison and fails a root.
/// </summary>
/// <param name="signedStates">The symbols that may be negative.</param>
internal sealed class Cancellations(HashSet<Expr> signedStates)
{
    private readonly Dictionary<(Expr, Context), Expr> marked = [];
    private readonly Dictionary<Expr, bool> mayBeNegative = [];
    private readonly Dictionary<Expr, bool> holdsFusion = [];

    private enum Context
    {
        Smooth,

        /// <summary>Under a root, a logarithm or a fraction bar, or in a result.</summary>
        NeedsSign,

        /// <summary>Within a difference whose sign is needed.</summary>
        Cancelling,

        Compared,
    }

    public Expr Marked(Expr expr, bool needsSign) => Mark(expr, needsSign ? Context.NeedsSign : Context.Smooth);

    private static bool IsSum(Expr e) => e.Kind is ExprKind.Add or ExprKind.Subtract;

    private static bool IsVaryingProduct(Expr e) => e is { Kind: ExprKind.Multiply, Variation: Variation.Both };

    private static Context OfOperand(Expr e, int operand, Context context) => (e.Kind, operand) switch
    {
        _ when context == Context.Compared || e.IsCondition => Context.Compared,
        (ExprKind.If, 0) => Context.Compared,
        (ExprKind.Sqrt or ExprKind.Log or ExprKind.Power, 0) => Context.NeedsSign,
        (ExprKind.Divide, 1) when context == Context.Smooth => Context.NeedsSign,
        (ExprKind.Exp or ExprKind.Sin or ExprKind.Cos or ExprKind.Power, _) => Context.Smooth,
        _ => context,
    };

    private Expr Mark(Expr e, Context context)
    {
        // Nothing is fused in what is fixed along a path.
        if (!e.Variation.HasFlag(Variation.Time) || e.Operands.Count == 0) return e;
        if (marked.TryGetValue((e, context), out Expr? known)) return known;

        Context own = context == Context.NeedsSign && IsSum(e) && MayBeNegative(e) ? Context.Cancelling : context;
        var operands = new Expr[e.Operands.Count];
        for (int i = 0; i < operands.Length; i++) operands[i] = Mark(e[i], OfOperand(e, i, own));
        return marked[(e, context)] = e.WithOperands(operands).With(ExactnessOf(e, own));
    }

    private Exactness ExactnessOf(Expr e, Context context) => context switch
    {
        Context.Compared when e.Kind == ExprKind.Power && e[1].Variation.HasFlag(Variation.Time) => Exactness.Plain,
        Context.Compared when IsSum(e) && HoldsFusion(e) => Exactness.Plain,
        Context.Cancelling when IsSum(e) && HoldsFusion(e) => Exactness.KeepsZero,
        _ => Exactness.Fused,
    };

    /// <summary>Whether some sum in this run of arithmetic has a product for a term.</summary>
    private bool HoldsFusion(Expr e)
    {
        bool isArithmetic = IsSum(e) || e.Kind is ExprKind.Multiply or ExprKind.Divide or ExprKind.Negate;
        if (!isArithmetic || e.Variation != Variation.Both) return false;
        if (holdsFusion.TryGetValue(e, out bool known)) return known;
        bool fuses = IsSum(e) && e.Operands.Any(IsVaryingProduct);
        return holdsFusion[e] = fuses || e.Operands.Any(HoldsFusion);
    }

    /// <summary>Judged by its form. A sum of terms that cannot be negative cannot cancel.</summary>
    private bool MayBeNegative(Expr e)
    {
        if (mayBeNegative.TryGetValue(e, out bool known)) return known;
        return mayBeNegative[e] = e.Kind switch
        {
            ExprKind.Constant => e.Value < 0,
            ExprKind.Symbol => signedStates.Contains(e),
            ExprKind.Subtract or ExprKind.Negate or ExprKind.Log or ExprKind.Sin or ExprKind.Cos => true,
            ExprKind.Abs or ExprKind.Sqrt or ExprKind.Exp => false,
            _ => !e.IsCondition && e.Operands.Any(MayBeNegative),
        };
    }
}
