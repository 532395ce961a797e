using MalariaHpc.Programs;
using static MalariaHpc.Programs.Node;

namespace MalariaHpc.Random;

/// <summary>Make the assignments, run the statements, and read the count before the sampler's next draw begins.</summary>
internal sealed record CountDraw(IReadOnlyList<Assignment> Arguments, IReadOnlyList<Statement> Statements, Node Count);

/// <summary>
/// Binomial and Poisson counts in double precision. All draws share the same slots and statements, which are compiled once.
/// Each takes exactly 64 bits of the stream, so scenarios stay on the same random numbers however their counts differ.
/// A negative argument, a NaN or a mean past <see cref="MostMean"/> gives NaN.
/// </summary>
internal sealed class BinomialSampler
{
    /// <summary>Well within the whole numbers that a Double holds.</summary>
    public const double MostMean = 1e15;

    /// <summary>With 2¹²⁰ trials the binomial distribution is within p &lt; 1e-21 of Poisson's, in total variation.</summary>
    private const double Countless = (double)(1L << 60) * (1L << 60);

    private const double Ln2 = 0.6931471805599453;

    private readonly Slot trials = Real("trials"), weight = Real("weight"), otherWeight = Real("other weight"), odds = Real("odds"), count = Real("count");

    /// <summary>−log of the chance of a count of 0.</summary>
    private readonly Slot exposure = Real("exposure");

    /// <summary>1 where those who stay are counted, being the fewer; and 1 where the mean calls for rejection.</summary>
    private readonly Slot flipped = Real("flipped"), large = Real("large");

    private readonly Slot bits = new("binomial bits", Kind.Long);
    private readonly BinomialInversion inversion;
    private readonly Statement[] exits, poisson, split;

    public BinomialSampler(RandomStream stream)
    {
        inversion = new(trials, odds, count);
        var rejection = new BinomialRejection(trials, odds, count, bits);
        Node drawn = (stream.Next().ConvertTo(Kind.Long) << 32) | stream.Next().ConvertTo(Kind.Long), u = SplitMix.Uniform(bits);
        Statement draw = Statement.Assign([new(bits, drawn), .. stream.Advance()]);
        Statement[] finish = [inversion.Loop, rejection.Begin((Node)large > 0), rejection.Loop()];

        Node hazard = exposure / Max(trials, u.Like(1));
        poisson = [draw, Open(((Node)exposure >= 0) & (exposure <= u), u, NearZero.ExpMinusOne(hazard), exposure), .. finish];
        Statement flip = Statement.If(
            (exposure > (Node)trials * Ln2) & ((Node)trials > 0),
            then: [new(exposure, -(trials * NearZero.LogOnePlus(-Elementary.Exp(-hazard)))), new(flipped, u.Like(1))],
            otherwise: [new(flipped, u.Like(0))]);
        exits = [flip, .. poisson];

        Node lighter = Select(IsHeavier, otherWeight, weight), heavier = Select(IsHeavier, weight, otherWeight), ratio = lighter / heavier;
        split = [draw, Open((lighter >= 0) & (trials * lighter <= u * heavier), u, ratio, trials * NearZero.LogOnePlus(ratio)), .. finish];
    }

    private Node IsHeavier => (Node)weight > otherWeight;

    /// <summary>How many of n leave, each with the chance 1 − exp(−total / n).</summary>
    public CountDraw Exits(Node n, Node total) => new([new(trials, n), new(exposure, total)], exits, Select((Node)flipped > 0, (Node)trials - count, count));

    public CountDraw Poisson(Node mean) => new([new(trials, mean.Like(Countless)), new(exposure, mean)], poisson, count);

    /// <summary>How many of n go the first way, each with the chance first / (first + second).</summary>
    public CountDraw Split(Node n, Node first, Node second) =>
        new([new(trials, n), new(weight, first), new(otherWeight, second)], split, Select(IsHeavier, (Node)trials - count, count));

    private static Slot Real(string name) => new($"binomial {name}", Kind.Double);

    /// <summary>A count is above 0 with a chance below its mean, so a uniform above the mean settles the usual small draw without any function.</summary>
    private Statement Open(Node isZero, Node u, Node newOdds, Node newExposure)
    {
        Node scaledMean = trials * newOdds, scale = newOdds + 1;
        Node isValid = (newOdds >= 0) & (newExposure >= 0) & (scaledMean <= scale * MostMean) & scale.IsFinite(), isSmall = scaledMean < scale * BinomialRejection.LeastMean;
        IEnumerable<Assignment> begun = inversion.Begin(isValid & isSmall, u, newOdds, newExposure)
            .Select(part => part.Target == count ? part with { Value = Select(isValid, part.Value, u.Like(double.NaN)) } : part);
        return Statement.If(
            !isZero,
            then: [.. begun, new(odds, newOdds), new(large, (isValid & !isSmall).ConvertTo(Kind.Double))],
            otherwise: [new(count, u.Like(0)), inversion.Skip, new(large, u.Like(0))]);
    }
}
