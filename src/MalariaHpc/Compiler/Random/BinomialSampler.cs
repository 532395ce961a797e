using MalariaHpc.Compiler.Programs;
using static MalariaHpc.Compiler.Programs.Node;

namespace MalariaHpc.Compiler.Random;

/// <summary>
/// Binomial and Poisson counts in double precision. All draws share the same slots and statements, which are compiled
/// once. Each takes exactly 64 bits of the stream, so scenarios stay on the same random numbers however their counts
/// differ. A negative argument, a NaN or a mean past <see cref="MostMean"/> gives NaN.
/// </summary>
internal sealed class BinomialSampler
{
    /// <summary>Well within the whole numbers that a Double holds.</summary>
    public const double MostMean = 1e15;

    /// <summary>2¹²⁰ trials put the binomial within p &lt; 1e-21 of Poisson's law, in total variation.</summary>
    private const double Countless = (double)(1L << 60) * (1L << 60);

    private const double Ln2 = 0.6931471805599453;

    private readonly Slot trials = Real("trials");
    private readonly Slot weight = Real("weight");
    private readonly Slot otherWeight = Real("other weight");
    private readonly Slot odds = Real("odds");
    private readonly Slot count = Real("count");
    private readonly Slot mean = Real("mean");

    /// <summary>−log of the chance of a count of 0.</summary>
    private readonly Slot exposure = Real("exposure");

    /// <summary>1 where those who stay are counted, being the fewer.</summary>
    private readonly Slot flipped = Real("flipped");

    private readonly Slot bits = new("binomial bits", Kind.Long);
    private readonly BinomialInversion inversion;
    private readonly BinomialRejection rejection;
    private readonly Statement drawBits;
    private readonly Statement[] exitsByMean;
    private readonly Statement[] exitsByHazard;
    private readonly Statement[] poisson;
    private readonly Statement[] split;

    public BinomialSampler(RandomStream stream)
    {
        inversion = new(trials, odds, count);
        rejection = new(trials, odds, count, bits);

        Node high = stream.Next().ConvertTo(Kind.Long);
        Node low = stream.Next().ConvertTo(Kind.Long);
        drawBits = Statement.Assign([new(bits, (high << 32) | low), .. stream.Advance()]);

        exitsByHazard = ByHazard();
        exitsByMean = ByMean();
        poisson = BySize(exposure, (Node)exposure * (1 / Countless), exposure);
        split = ByWeights();
    }

    private Node Uniform => SplitMix.Uniform(bits);

    private Node IsHeavier => (Node)weight > otherWeight;

    private Node Leavers => Select((Node)flipped > 0, (Node)trials - count, count);

    /// <summary>How many of n leave, each with the chance min(1, total / n). The total must be 0 if n is.</summary>
    public CountDraw ExitsByMean(Node n, Node total) => new([new(trials, n), new(mean, total)], exitsByMean, Leavers);

    /// <summary>How many of n leave, each with the chance 1 − exp(−total / n). The total must be 0 if n is.</summary>
    public CountDraw ExitsByHazard(Node n, Node total) =>
        new([new(trials, n), new(exposure, total)], exitsByHazard, Leavers);

    public CountDraw Poisson(Node expected) =>
        new([new(trials, expected.Like(Countless)), new(exposure, expected)], poisson, count);

    /// <summary>How many of n go the first way, each with the chance first / (first + second).</summary>
    public CountDraw Split(Node n, Node first, Node second)
    {
        Node goFirstWay = Select(IsHeavier, (Node)trials - count, count);
        return new([new(trials, n), new(weight, first), new(otherWeight, second)], split, goFirstWay);
    }

    private static Slot Real(string name) => new($"binomial {name}", Kind.Double);

    private Statement[] ByHazard()
    {
        Node hazard = exposure / Max(trials, Uniform.Like(1));
        Node mostLeave = (exposure > (Node)trials * Ln2) & ((Node)trials > 0);
        Node exposureOfStayers = -(trials * NearZero.LogOnePlus(-Elementary.Exp(-hazard)));
        Statement flip = FlipWhere(mostLeave, new(exposure, exposureOfStayers));
        return [flip, .. BySize(exposure, NearZero.ExpMinusOne(hazard), exposure)];
    }

    private Statement[] ByMean()
    {
        Node stayers = (Node)trials - mean;
        Statement flip = FlipWhere(mean > stayers, new(mean, Max(stayers, stayers.Like(0))));
        Node newOdds = mean / stayers;
        return [flip, .. BySize(mean, newOdds, trials * NearZero.LogOnePlus(newOdds))];
    }

    /// <summary>Where most leave, those who stay are counted, so the argument becomes theirs.</summary>
    private Statement FlipWhere(Node mostLeave, Assignment ofStayers) => Statement.If(
        mostLeave,
        then: [ofStayers, new(flipped, Uniform.Like(1))],
        otherwise: [new(flipped, Uniform.Like(0))]);

    /// <summary>
    /// For a mean or an exposure e, the chance of a count above 0 lies between e − e²/2 and e, and that of a count
    /// above 1 is below e²/2.
    /// </summary>
    private Statement[] BySize(Node e, Node newOdds, Node newExposure)
    {
        Node halfSquare = e * e * 0.5;
        return Statements(
            isZero: (e >= 0) & (e <= Uniform),
            isOne: (halfSquare <= Uniform) & (Uniform < e - halfSquare),
            isLarge: (e >= BinomialRejection.LeastMean) & (e <= MostMean),
            newOdds,
            newExposure);
    }

    /// <summary>
    /// The lighter way is counted. The chance of a count above 0 is at most the mean, and equal to it for one trial.
    /// </summary>
    private Statement[] ByWeights()
    {
        Node lighter = Select(IsHeavier, otherWeight, weight);
        Node heavier = Select(IsHeavier, weight, otherWeight);
        Node ratio = lighter / heavier;

        // The mean is share / whole. The bounds are multiplied out, which saves the division.
        Node whole = lighter + heavier;
        Node share = trials * lighter;
        return Statements(
            isZero: (lighter >= 0) & (share <= Uniform * whole),
            isOne: Equal(trials, whole.Like(1)) & (lighter > 0) & (share > Uniform * whole),
            isLarge: (lighter > 0) & (share >= whole * BinomialRejection.LeastMean) & (share <= whole * MostMean),
            ratio,
            trials * NearZero.LogOnePlus(ratio));
    }

    /// <summary>
    /// Bounds on the uniform settle the usual small draw as 0 or 1 without any exponential. The rest go to inversion
    /// or rejection.
    /// </summary>
    private Statement[] Statements(Node isZero, Node isOne, Node isLarge, Node newOdds, Node newExposure)
    {
        isLarge &= (Node)trials >= BinomialRejection.LeastMean;
        Node isValid = (newOdds >= 0) & (newExposure >= 0) & (newExposure <= 2 * BinomialRejection.LeastMean);
        Statement small = Statement.If(
            !(isZero | isOne | isLarge),
            then: [.. inversion.Begin(isValid, Uniform, newOdds, newExposure), new(odds, newOdds)],
            otherwise: [new(count, isOne.ConvertTo(Kind.Double)), inversion.Skip]);
        return [drawBits, small, inversion.Loop, rejection.Begin(isLarge, newOdds), rejection.Loop];
    }
}
