using MalariaHpc.Compiler.Programs;
using static MalariaHpc.Compiler.Programs.Node;

namespace MalariaHpc.Compiler.Random;

/// <summary>
/// The binomial count for a large mean and p ≤ ½, by transformed rejection with a squeeze (BTRS: Hörmann, 1993).
/// A candidate that passes the squeeze needs no logarithm, so each round of the loop tests the last candidate and
/// squeezes the next.
/// </summary>
internal sealed class BinomialRejection(Slot trials, Slot odds, Slot count, Slot bits)
{
    /// <summary>The method holds from a mean of 10, but inversion is faster up to about here.</summary>
    public const double LeastMean = 40;

    /// <summary>The chance p.</summary>
    private readonly Slot chance = new("binomial chance", Kind.Double);

    /// <summary>The standard deviation.</summary>
    private readonly Slot spread = new("binomial spread", Kind.Double);

    /// <summary>The candidate's height under the hat, which is 0 once it is accepted.</summary>
    private readonly Slot height = new("binomial height", Kind.Double);

    /// <summary>The squeeze passes over half of all candidates, and a NaN ends the loop at once.</summary>
    public Statement Loop => field ??= BuildLoop();

    /// <summary>The first candidate comes from the draw's uniform and falls as that rises, as in inversion.</summary>
    public Statement Begin(Node applies, Node newOdds)
    {
        Node p = newOdds / (newOdds + 1);
        Node sd = Sqrt(trials * p * (1 - p));
        var (second, state) = SplitMix.Next(bits);
        var (k, v) = Candidate(p, sd, SplitMix.Uniform(bits), SplitMix.Uniform(second));
        return Statement.If(
            applies,
            then:
            [
                new(odds, newOdds), new(chance, p), new(spread, sd),
                new(count, k), new(height, v), new(bits, state),
            ],
            otherwise: [new(height, v.Like(0))]);
    }

    private Statement BuildLoop()
    {
        Node isInRange = ((Node)count >= 0) & ((Node)count <= trials);
        Node isAccepted = isInRange & (Elementary.Log(height) <= LogRatioToMode(count));
        var (first, between) = SplitMix.Next(bits);
        var (second, state) = SplitMix.Next(between);
        var (k, v) = Candidate(chance, spread, SplitMix.Uniform(first), SplitMix.Uniform(second));
        return Statement.While(
            (Node)height > 0,
            new(count, Select(isAccepted, count, k)),
            new(height, Select(isAccepted, v.Like(0), v)),
            new(bits, state));
    }

    /// <summary>From two uniforms. The names a, b, u and v are the paper's.</summary>
    private (Node Count, Node Height) Candidate(Node p, Node sd, Node first, Node v)
    {
        Node b = Fma(sd, 2.53, 1.15);
        Node a = Fma(p, 0.01, Fma(b, 0.0248, -0.0873));
        Node u = 0.5 - first;
        Node edge = 0.5 - Abs(u);

        // The whole part of the mean is added last, so that a large one takes no bits from the fraction.
        Node mean = trials * p;
        Node whole = Floor(mean);
        Node k = whole + Floor(Fma(((a + a) / edge) + b, u, mean - whole + 0.5));

        Node passesSqueeze = (edge >= 0.07) & (v * b <= Fma(b, 0.92, -4.2));
        Node edgeSquared = edge * edge;
        Node underHat = v * Fma(b, 2.83, 5.1) * sd * edgeSquared / (b * Fma(b, edgeSquared, a));
        return (k, Select(passesSqueeze, v.Like(0), underHat));
    }

    /// <summary>log f(k) / f(mode), with no term much larger than k − mode, however many the trials.</summary>
    private Node LogRatioToMode(Node k)
    {
        Node mode = Floor(((Node)trials + 1) * chance);
        Node distance = k - mode;
        Node others = trials - mode;
        Node left = trials - k + 1;
        Node overMode = 1 / (mode + 1);
        Node overOthers = 1 / (others + 1);
        Node overK = 1 / (k + 1);

        Node stirling = (distance * Elementary.Log(odds * left * overK))
            - ((mode + 0.5) * NearZero.LogOnePlus(distance * overMode))
            - ((others + 0.5) * NearZero.LogOnePlus(-distance * overOthers));
        Node rest = StirlingRest(overMode) + StirlingRest(overOthers) - StirlingRest(overK) - StirlingRest(1 / left);
        return stirling + rest;
    }

    /// <summary>
    /// log k! less Stirling's (k + ½)·log(k + 1) − (k + 1) + ½·log 2π, from 1 / (k + 1).
    /// At these means its error moves no probability by 1e-18.
    /// </summary>
    private static Node StirlingRest(Node inverse) =>
        inverse * Elementary.Polynomial(inverse * inverse, 1.0 / 12, -1.0 / 360, 1.0 / 1260);
}
