using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Compiler.Simulations;

/// <summary>
/// The steps of a run. The step is kept as a fraction, so that 300 steps of 0.1 end at exactly 30
/// and <c>t &lt; 30</c> switches when the user expects.
/// </summary>
internal sealed record TimeGrid(double Numerator, double Denominator, int Steps, int StepsPerRecord)
{
    public const double DefaultStep = 0.1;

    private const double RelativeSlack = 1.0 / (1L << 40);
    private const double AbsoluteSlack = 1.0 / (1L << 30);

    /// <summary>The number of steps taken so far.</summary>
    public static Expr StepIndex { get; } = Expr.Symbol("@step", Variation.Time);

    public double Step => Numerator / Denominator;

    public double End => TimeAt(Steps);

    /// <summary>The same span and record times in steps of half the length.</summary>
    public TimeGrid Halved => Divided(2);

    public static TimeGrid Of(double step, int steps, int stepsPerRecord)
    {
        // The convergents p / q of the continued fraction, until one is the step to within rounding.
        var (p, previousP) = (Math.Floor(step), 1.0);
        var (q, previousQ) = (1.0, 0.0);
        double rest = step;
        while (q <= 1e12 && p * steps < 1L << 53)
        {
            if (Math.Abs((p / q) - step) <= 4e-16 * step) return new(p, q, steps, stepsPerRecord);
            rest = 1 / (rest - Math.Floor(rest));
            double term = Math.Floor(rest);
            (p, previousP) = ((term * p) + previousP, p);
            (q, previousQ) = ((term * q) + previousQ, q);
        }

        return new(step, 1, steps, stepsPerRecord);
    }

    /// <summary>
    /// How many steps a time may lie from this place on the grid and still be on it. The relative part covers the
    /// 13 digits of a swept value, and the absolute part a time that is added to a calendar year.
    /// </summary>
    public static double Slack(double steps) => (steps * RelativeSlack) + AbsoluteSlack;

    /// <inheritdoc cref="Slack(double)"/>
    public static Expr Slack(Expr steps) => (steps * RelativeSlack) + AbsoluteSlack;

    /// <summary>Whether a place, counted in steps, is a whole number but for rounding.</summary>
    public static bool IsWhole(double steps) => Math.Abs(steps - Math.Round(steps)) <= Slack(steps);

    /// <summary>The same span and record times, with each step divided into so many.</summary>
    public TimeGrid Divided(int parts) => new(Numerator, parts * Denominator, parts * Steps, parts * StepsPerRecord);

    public double TimeAt(double steps) => steps * Numerator / Denominator;

    public Expr TimeAt(Expr steps) => steps * Numerator / Denominator;

    /// <summary>
    /// The longest round step, at most <paramref name="most"/>, that divides this one, so that end and record times
    /// stay multiples. It divides by 2, 5, 10, 20, 50 and so on.
    /// </summary>
    public double DivisorBelow(double most)
    {
        double parts = 1;
        for (int i = 0; i < 60 && !(Step / parts <= most); i++) parts *= i % 3 == 1 ? 2.5 : 2;
        return Numerator / (Denominator * parts);
    }
}
