using MalariaHpc.Compiler.Programs;
using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Studies.Uncertainty.Distributions;

/// <summary>
/// A distribution on the whole line, known only by its concave log-density. The density is integrated from both ends,
/// and the log-odds of the two tails, which are smooth and nearly straight, are tabulated against the value. So a tail
/// of 1e-18 is as accurate, relatively, as the middle: the tests hold both to 1e-8.
/// </summary>
internal sealed class LogConcave : IDistribution
{
    public const string ShapeRange = "from 0.001 to 1e8";

    /// <summary>The table ends where the log-density has fallen by this much.</summary>
    private const double Depth = 56;

    /// <summary>Knots to each unit of the density's own scale. The error falls as its sixth power.</summary>
    private const int Fineness = 12;

    private readonly MonotoneCurve logOddsAt;
    private readonly MonotoneCurve valueAt;

    /// <param name="logDensity">Up to a constant.</param>
    /// <param name="mode">Where it is greatest.</param>
    public LogConcave(Func<Expr, Expr> logDensity, double mode)
    {
        Knot[] knots = LogOdds(Samples(logDensity, mode));
        logOddsAt = new(knots);
        valueAt = new([.. knots.Select(knot => knot.Inverse)]);
    }

    /// <summary>Below this range half of the values underflow; above it the log-density is lost in rounding.</summary>
    public static bool IsShape(double shape) => shape is >= 0.001 and <= 1e8;

    public Node Quantile(Tails tails) => valueAt.At(Elementary.Log(tails.Below / tails.Above));

    public Tails TailsAt(Node x)
    {
        Node odds = Elementary.Exp(logOddsAt.At(x));
        return new(odds / (odds + 1), 1 / (odds + 1));
    }

    /// <summary>From left to right, with a density of 1 at the mode.</summary>
    private static Sample[] Samples(Func<Expr, Expr> logDensity, double mode)
    {
        Expr y = Expr.Input("y");
        Expr level = logDensity(y) - Formula.ValueOf(logDensity(mode));
        Expr slope = Derivative.Of([level], y)[0];
        Expr bend = Derivative.Of([slope], y)[0];
        var shape = new Formula([level, Expr.Exp(level), slope, bend], [y]);
        return [.. Outwards(shape, mode, -1).Skip(1).Reverse(), .. Outwards(shape, mode, 1)];
    }

    private static IEnumerable<Sample> Outwards(Formula shape, double y, int direction)
    {
        double level = 0;
        double step = 1;
        while (level > -Depth)
        {
            double[] at = shape.Evaluate(y);
            level = at[0];
            var sample = new Sample(y, Density: at[1], Slope: at[2], Bend: at[3]);
            yield return sample;

            // A small shape leaves the density nearly flat beside a bend. The fourth root, and growing slowly, keep
            // the steps from jumping it.
            double rootOfBend = Math.Sqrt(Math.Abs(sample.Bend));
            double inverseScale = Math.Abs(sample.Slope) + rootOfBend + Math.Sqrt(rootOfBend);
            step = Math.Min(1.05 * step, 1 / (Fineness * inverseScale));
            y += direction * step;
        }
    }

    /// <summary>log(F / (1 − F)) at each sample, with its first two derivatives.</summary>
    private static Knot[] LogOdds(Sample[] samples)
    {
        var (below, above) = TailIntegrals(samples);
        Expr odds = Expr.Input("y");
        var log = new Formula([Expr.Log(odds)], [odds]);
        var knots = new Knot[samples.Length];
        foreach (var (i, sample) in samples.Index())
        {
            double lowerHazard = sample.Density / below[i];
            double upperHazard = sample.Density / above[i];
            double slope = lowerHazard + upperHazard;
            double bend = slope * (sample.Slope - lowerHazard + upperHazard);
            knots[i] = new(sample.Y, log.Evaluate(below[i] / above[i])[0], slope, bend);
        }

        return knots;
    }

    private static (double[] Below, double[] Above) TailIntegrals(Sample[] samples)
    {
        double[] below = new double[samples.Length];
        double[] above = new double[samples.Length];

        // Past the ends the density is close to an exponential.
        below[0] = samples[0].Density / samples[0].Slope;
        above[^1] = samples[^1].Density / -samples[^1].Slope;
        for (int i = 1; i < samples.Length; i++) below[i] = below[i - 1] + Integral(samples[i - 1], samples[i]);
        for (int i = samples.Length - 2; i >= 0; i--) above[i] = above[i + 1] + Integral(samples[i], samples[i + 1]);
        return (below, above);
    }

    /// <summary>The integral of the quintic that matches the density and two derivatives at both ends.</summary>
    private static double Integral(Sample a, Sample b)
    {
        double h = b.Y - a.Y;
        return h * (End(a, h) + End(b, -h));

        // With f the density, f′ / f is the slope, and f″ / f is slope² + bend.
        static double End(Sample end, double h)
        {
            double second = (end.Slope * end.Slope) + end.Bend;
            return end.Density * (0.5 + (h * end.Slope / 10) + (h * h * second / 120));
        }
    }

    /// <summary>Slope and bend are the first two derivatives of the log-density.</summary>
    private readonly record struct Sample(double Y, double Density, double Slope, double Bend);
}
