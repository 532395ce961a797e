using MalariaHpc.Compiler.Programs;
using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Studies.Uncertainty.Distributions;

/// <summary>
/// A distribution on the whole line, known only by its concave log-density. The density is integrated from both ends, and
/// the log-odds of the two tails, which are smooth and nearly straight, are tabulated against the value. So a tail of 1e-18
/// is as accurate, relatively, as the middle: the tests hold both to 1e-8.
/// </summary>
internal sealed class LogConcave : IDistribution
{
    public const string ShapeRange = "from 0.001 to 1e8";

    /// <summary>The table ends where the log-density has fallen by this much.</summary>
    private const double Depth = 56;

    /// <summary>Knots for each unit of the scale on which the density changes. The error falls as its sixth power.</summary>
    private const int Fineness = 12;

    private readonly MonotoneCurve logOddsAt, valueAt;

    /// <param name="logDensity">Up to a constant.</param>
    /// <param name="mode">Where it is greatest.</param>
    public LogConcave(Func<Expr, Expr> logDensity, double mode)
    {
        Expr y = Expr.Input("y"), level = logDensity(y) - Formula.ValueOf(logDensity(mode)), slope = Derivative.Of([level], y)[0];
        var shape = new Formula([level, Expr.Exp(level), slope, Derivative.Of([slope], y)[0]], [y]);
        Sample[] samples = [.. Outwards(shape, mode, -1).Skip(1).Reverse(), .. Outwards(shape, mode, 1)];

        // Past the ends the density is close to an exponential.
        double[] below = new double[samples.Length], above = new double[samples.Length];
        (below[0], above[^1]) = (samples[0].Density / samples[0].Slope, samples[^1].Density / -samples[^1].Slope);
        for (int i = 1; i < samples.Length; i++)
        {
            below[i] = below[i - 1] + Integral(samples[i - 1], samples[i]);
            above[^(i + 1)] = above[^i] + Integral(samples[^(i + 1)], samples[^i]);
        }

        var log = new Formula([Expr.Log(y)], [y]);
        Knot[] knots = [.. samples.Select((sample, i) =>
        {
            double lower = sample.Density / below[i], upper = sample.Density / above[i];
            return new Knot(sample.Y, log.Evaluate(below[i] / above[i])[0], lower + upper, (lower + upper) * (sample.Slope - lower + upper));
        })];
        (logOddsAt, valueAt) = (new(knots), new([.. knots.Select(knot => knot.Inverse)]));
    }

    /// <summary>Below this range half of the values underflow; above it the log-density is lost in rounding.</summary>
    public static bool IsShape(double shape) => shape is >= 0.001 and <= 1e8;

    public Node Quantile(Tails tails) => valueAt.At(Elementary.Log(tails.Below / tails.Above));

    public Tails TailsAt(Node x)
    {
        Node odds = Elementary.Exp(logOddsAt.At(x));
        return new(odds / (odds + 1), 1 / (odds + 1));
    }

    private static IEnumerable<Sample> Outwards(Formula shape, double y, int direction)
    {
        for (double level = 0, step = 1; level > -Depth;)
        {
            double[] at = shape.Evaluate(y);
            yield return new(y, at[1], at[2], at[3]);

            // A small shape leaves the density nearly flat beside a bend. The fourth root, and growing slowly, keep the steps from jumping it.
            double curvature = Math.Sqrt(Math.Abs(at[3]));
            step = Math.Min(1.05 * step, 1 / (Fineness * (Math.Abs(at[2]) + curvature + Math.Sqrt(curvature))));
            (y, level) = (y + (direction * step), at[0]);
        }
    }

    /// <summary>The integral of the quintic that matches the density and two derivatives at both ends.</summary>
    private static double Integral(Sample a, Sample b)
    {
        double h = b.Y - a.Y;
        return h * (End(a, h) + End(b, -h));

        static double End(Sample end, double h) => end.Density * (0.5 + (h * end.Slope / 10) + (h * h * ((end.Slope * end.Slope) + end.Bend) / 120));
    }

    /// <summary>Slope and bend are those of the log-density.</summary>
    private readonly record struct Sample(double Y, double Density, double Slope, double Bend);
}
