namespace MalariaHpc.Language.Expressions;

/// <summary>
/// Rearranges sums of rates so that a step does the least work: whatever is fixed along a path is gathered into one
/// coefficient for each product of states, like terms are merged, and a shared divisor is inverted once.
/// This changes rounding, so it never looks inside a condition or a function.
/// </summary>
internal static class Products
{
    /// <summary>
    /// More factors than this are left as written: nested squares would double the list at every level.
    /// </summary>
    private const int MostFactors = 16;

    private const int MostTerms = 4096;
    private const int TermsPerChain = 64;

    public static Expr Collect(params IEnumerable<Expr> terms) => CollectOnto(0, terms);

    /// <summary>
    /// Adds the collected terms to a value one by one, which saves an operation but rounds at that value's size each
    /// time.
    /// </summary>
    public static Expr CollectOnto(Expr start, IEnumerable<Expr> terms)
    {
        var coefficients = new OrderedDictionary<Expr, Expr>();
        foreach (Expr term in terms)
        {
            var (coefficient, product) = Split(term);
            coefficients[product] = coefficients.GetValueOrDefault(product, 0) + coefficient;
        }

        // A chain that starts from the constant term turns every further term into one fused multiply-add.
        var ordered = coefficients.OrderByDescending(term => term.Key.Is(1) || term.Value.Is(1));
        var chains = new List<Expr>();
        foreach (var chunk in ordered.Chunk(TermsPerChain))
        {
            Expr chain = chains.Count == 0 ? start : 0;
            foreach (var (product, coefficient) in chunk) chain += coefficient * product;
            chains.Add(chain);
        }

        return chains.Count == 0 ? start : Expr.Sum(chains);
    }

    /// <summary>The terms of a sum, with their signs.</summary>
    public static List<Expr> Terms(Expr sum)
    {
        var terms = new List<Expr>();
        var open = new Stack<(Expr Part, Expr Sign)>([(sum, 1)]);
        while (open.TryPop(out var top))
        {
            bool hasRoom = terms.Count + open.Count < MostTerms;
            if (hasRoom && top.Part is { Kind: ExprKind.Add or ExprKind.Subtract, Variation: Variation.Both } part)
            {
                open.Push((part[0], top.Sign));
                open.Push((part[1], part.Kind == ExprKind.Add ? top.Sign : -top.Sign));
            }
            else
            {
                terms.Add(top.Sign * top.Part);
            }
        }

        return terms;
    }

    /// <summary>The term as coefficient × product, where only the product changes along a path.</summary>
    public static (Expr Coefficient, Expr Product) Split(Expr term)
    {
        Expr coefficient = 1;
        var factors = new List<Expr>();
        int budget = 4 * MostFactors;
        Gather(term);

        // Reciprocals first, which keeps the running product small; noise last, so that drift and noise share the rest.
        Expr product = 1;
        foreach (Expr factor in factors.OrderBy(Rank).ThenBy(factor => factor.SortKey)) product *= factor;
        return (coefficient, product);

        void Gather(Expr e)
        {
            if (!e.Variation.HasFlag(Variation.Time))
            {
                coefficient *= e;
            }
            else if (factors.Count >= MostFactors || --budget < 0 || e.Variation == Variation.Time)
            {
                factors.Add(e);
            }
            else if (e.Kind == ExprKind.Multiply)
            {
                Gather(e[0]);
                Gather(e[1]);
            }
            else if (e.Kind == ExprKind.Divide)
            {
                Gather(e[0]);
                Invert(e[1]);
            }
            else if (e.Kind == ExprKind.Negate)
            {
                Gather(e[0]);
                Gather(-1);
            }
            else
            {
                factors.Add(e);
            }
        }

        void Invert(Expr divisor)
        {
            if (divisor.Variation.HasFlag(Variation.Time)) factors.Add(1 / divisor);
            else coefficient /= divisor;
        }
    }

    private static int Rank(Expr factor) => factor.Kind switch
    {
        ExprKind.Divide => 0,
        ExprKind.Symbol => factor.Name.StartsWith('@') ? 3 : 1,
        _ => 2,
    };
}
