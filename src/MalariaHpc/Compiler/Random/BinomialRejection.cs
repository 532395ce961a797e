using MalariaHpc.Compiler.Programs;
using static MalariaHpc.Compiler.Programs.Node;

namespace MalariaHpc.Compiler.Random;

/// <summary>
/// The binomial count for a large mean and p ≤ ½, by transformed rejection with a squeeze (BTRS: Hörmann, 1993). A candidate
/// that passes the squeeze needs no logarithm, so each round of the loop tests the last candidate and squeezes the next.
/// </summary>
internal sealed class BinomialRejection(Slot trials, Slot odds, Slot count, Slot bits)
{
    /// <summary>The method holds from a mean of 10, but inversion is faster up to about here.</summary>
    public const double LeastMean = 40;

    /// <summary>The chance p, the standard deviation, and the candidate's height under the hat, which is 0 once it is accepted.</summary>
    private readonly Slot chance = new("binomial chance", Kind.Double), spread = new("binomial spread", Kind.Double), height = new("binomial height", Kind.Double);

    /// <summary>The squeeze passes over half of all candidates, and a NaN ends the loop at once.</summary>
    public Statement Loop => field ??= BuildLoop();

    /// <summary>The first candidate comes from the draw's own uniform and falls as that rises, as under inversion.</summary>
    public Statement Begin(Node applies, Node newOdds)
    {
        Node p = newOdds / (newOdds + 1), sd = Sqrt(trials * p * (1 - p));
        var (second, state) = SplitMix.Next(bits);
        var (k, v) = Candidate(p, sd, SplitMix.Uniform(bits), SplitMix.Uniform(second));
        return Statement.If(applies, [new(odds, newOdds), new(chance, p), new(spread, sd), new(count, k), new(height, v), new(bits, state)], [new(height, v.Like(0))]);
    }

    private Statement BuildLoop()
    {
        Node accepted = ((Node)count >= 0) & ((Node)count <= trials) & (Elementary.Log(height) <= LogRatioToMode(count));
        var (first, between) = SplitMix.Next(bits);
        var (second, state) = SplitMix.Next(between);
        var (k, v) = Candidate(chance, spread, SplitMix.Uniform(first), SplitMix.Uniform(second));
        return Statement.While((Node)height > 0, new(count, Select(accepted, count, k)), new(height, Select(accepted, v.Like(0), v)), new(bits, state));
    }

    /// <summary>log k! less Stirling's (k + ½)·log(k + 1) − (k + 1) + ½·log 2π. At these means its error moves no probability by 1e-18.</summary>
    private static Node StirlingRest(Node inverse) => inverse * Elementary.Polynomial(inverse * inverse, 1.0 / 12, -1.0 / 360, 1.0 / 1260);

    private (Node Count, Node Height) Candidate(Node p, Node sd, Node first, Node v)
    {
        Node b = Fma(sd, 2.53, 1.15), a = Fma(p, 0.01, Fma(b, 0.0248, -0.0873));
        Node u = 0.5 - first, edge = 0.5 - Abs(u), mean = trials * p, whole = Floor(mean);

        // The whole part of the mean is added last, so that a large one takes no bits from the fraction.
        Node k = whole + Floor(Fma(((a + a) / edge) + b, u, mean - whole + 0.5));
        Node squeezed = (edge >= 0.07) & (v * b <= Fma(b, 0.92, -4.2)), square = edge * edge;
        return (k, Select(squeezed, v.Like(0), v * Fma(b, 2.83, 5.1) * sd * square / (b * Fma(b, square, a))));
    }

    /// <summary>log f(k) / f(mode), arranged so that no term is much larger than k − mode, however many the trials.</summary>
    private Node LogRatioToMode(Node k)
    {
        Node mode = Floor(((Node)trials + 1) * chance), d = k - mode, others = trials - mode, left = trials - k + 1;
        Node overMode = 1 / (mode + 1), overOthers = 1 / (others + 1), overK = 1 / (k + 1);
        return (d * Elementary.Log(odds * left * overK))
            - ((mode + 0.5) * NearZero.LogOnePlus(d * overMode))
            - ((others + 0.5) * NearZero.LogOnePlus(-d * overOthers))
            + (StirlingRest(overMode) + StirlingRest(overOthers) - StirlingRest(overK) - StirlingRest(1 / left));
    }
}
