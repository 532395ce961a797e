using MalariaHpc.Compiler.Programs;
using static MalariaHpc.Compiler.Programs.Node;

namespace MalariaHpc.Compiler.Random;

/// <summary>
/// The binomial count for a small mean: the first k at which the distribution function F passes 1 − u. It climbs by
/// f(k + 1) = f(k)·odds·(n − k) / (k + 1), and keeps its two sums multiplied by k!, which saves every division.
/// </summary>
internal sealed class BinomialInversion(Slot trials, Slot odds, Slot count)
{
    /// <summary>Most small draws end within the terms of <see cref="Begin"/>. Each round of the loop takes several, to repay its test.</summary>
    private const int FirstTerms = 3, TermsPerRound = 6;

    /// <summary>A mean below <see cref="BinomialRejection.LeastMean"/> gets here with a chance below 1e-35, and 170! would overflow.</summary>
    private const double MostCount = 150;

    /// <summary>(1 − u − F(count))·count! and f(count)·count!.</summary>
    private readonly Slot rest = new("binomial rest", Kind.Double), term = new("binomial term", Kind.Double);

    public Statement Loop => field ??= Statement.While(
        ((Node)rest > 0) & (count < Min(trials, Number(Kind.Double, MostCount))),
        Store(Climb(count, rest, term, odds, TermsPerRound)));

    /// <summary>Keeps a path out of the loop.</summary>
    public Assignment Skip => new(rest, Number(Kind.Double, 0));

    /// <param name="isValid">If not, the count is NaN.</param>
    /// <param name="u">The uniform.</param>
    /// <param name="newOdds">p / (1 − p), at most 1.</param>
    /// <param name="exposure">−log f(0).</param>
    public Assignment[] Begin(Node isValid, Node u, Node newOdds, Node exposure)
    {
        // Rounding leaves the sum of all terms short of 1 by less than this margin, so the climb ends before the terms do.
        Node target = 1 - u - Fma(exposure, 2e-15, 5e-16), none = Elementary.Exp(-exposure);
        var (reached, left, last) = Climb(u.Like(0), target - none, none, newOdds, FirstTerms);
        return Store((Select(isValid, reached, u.Like(double.NaN)), left, last));
    }

    private Assignment[] Store((Node Count, Node Left, Node Last) state) => [new(count, state.Count), new(rest, state.Left), new(term, state.Last)];

    /// <summary>Once the rest is not positive it stays so, and the count stands still.</summary>
    private (Node Count, Node Left, Node Last) Climb(Node start, Node left, Node last, Node ratio, int terms)
    {
        Node reached = start;
        for (int i = 0; i < terms; i++)
        {
            Node next = start + (i + 1);
            reached = Select(left > 0, next, reached);
            last *= ratio * (trials - (start + i));
            left = Fma(left, next, -last);
        }

        return (Min(reached, trials), left, last);
    }
}
