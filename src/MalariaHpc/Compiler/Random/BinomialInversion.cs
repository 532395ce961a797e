using MalariaHpc.Compiler.Programs;
using static MalariaHpc.Compiler.Programs.Node;

namespace MalariaHpc.Compiler.Random;

/// <summary>
/// The binomial count for a small mean: the first k at which the distribution function F passes 1 − u. It climbs by
/// f(k + 1) = f(k)·odds·(n − k) / (k + 1), and keeps its two sums multiplied by k!, which saves every division.
/// </summary>
internal sealed class BinomialInversion(Slot trials, Slot odds, Slot count)
{
    /// <summary>Most small draws end within the terms of <see cref="Begin"/>.</summary>
    private const int FirstTerms = 3;

    /// <summary>Each round of the loop takes several terms, to repay its test.</summary>
    private const int TermsPerRound = 6;

    /// <summary>
    /// A mean below <see cref="BinomialRejection.LeastMean"/> gets here with a chance below 1e-35, and 170! would
    /// overflow.
    /// </summary>
    private const double MostCount = 150;

    /// <summary>(1 − u − F(count))·count!.</summary>
    private readonly Slot rest = new("binomial rest", Kind.Double);

    /// <summary>f(count)·count!.</summary>
    private readonly Slot term = new("binomial term", Kind.Double);

    public Statement Loop => field ??= BuildLoop();

    /// <summary>Keeps a path out of the loop.</summary>
    public Assignment Skip => new(rest, Number(Kind.Double, 0));

    /// <param name="isValid">If not, the count is NaN.</param>
    /// <param name="u">The uniform.</param>
    /// <param name="newOdds">p / (1 − p), at most 1.</param>
    /// <param name="exposure">−log f(0).</param>
    public Assignment[] Begin(Node isValid, Node u, Node newOdds, Node exposure)
    {
        // Rounding leaves the sum of all terms short of 1 by less than this, so the climb ends before the terms do.
        Node margin = Fma(exposure, 2e-15, 5e-16);
        Node chanceOfZero = Elementary.Exp(-exposure);
        var atZero = new Position(Count: u.Like(0), Rest: 1 - u - margin - chanceOfZero, Term: chanceOfZero);
        Position reached = Climb(atZero, newOdds, FirstTerms);
        return Store(reached with { Count = reached.Count.OrNaNUnless(isValid) });
    }

    private Statement BuildLoop()
    {
        var now = new Position(count, rest, term);
        Node goesOn = (now.Rest > 0) & (now.Count < Min(trials, Number(Kind.Double, MostCount)));
        return Statement.While(goesOn, Store(Climb(now, odds, TermsPerRound)));
    }

    private Assignment[] Store(Position at) => [new(count, at.Count), new(rest, at.Rest), new(term, at.Term)];

    /// <summary>Once the rest is not positive it stays so, and the count stands still.</summary>
    private Position Climb(Position from, Node withOdds, int terms)
    {
        Position at = from;
        for (int i = 0; i < terms; i++)
        {
            Node k = from.Count + i;
            Node nextK = from.Count + (i + 1);
            Node nextTerm = at.Term * (withOdds * (trials - k));
            at = new(Select(at.Rest > 0, nextK, at.Count), Fma(at.Rest, nextK, -nextTerm), nextTerm);
        }

        return at with { Count = Min(at.Count, trials) };
    }

    /// <summary>How far the climb has come: values for the three slots.</summary>
    private sealed record Position(Node Count, Node Rest, Node Term);
}
