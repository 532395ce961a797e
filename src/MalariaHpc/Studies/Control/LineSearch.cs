namespace MalariaHpc.Studies.Control;

/// <summary>Moves along a direction, bent at the bounds, to where the cost is lower by enough (Armijo's rule).</summary>
internal sealed class LineSearch(IObjective objective, Iterate start)
{
    private const int MostShortenings = 40, MostLengthenings = 20;
    private const double EnoughFall = 1e-4, StillSteep = 0.9;

    /// <summary>Two costs closer than this share of their size may differ by rounding alone.</summary>
    private const double Rounding = 1e-12;

    private readonly double[] move = new double[objective.Box.Length];
    private Iterate trial = new(objective.Box.Length), further = new(objective.Box.Length);

    public Iterate Current { get; private set; } = start;

    /// <summary>Where the last search that succeeded came from, until the next search.</summary>
    public Iterate Previous => trial;

    /// <returns>Whether a lower cost was found.</returns>
    public bool Advance(double[] direction, bool mayLengthen)
    {
        double length = 1;
        for (int tries = 0; tries < MostShortenings; tries++)
        {
            Place(trial, direction, length);
            double promised = Slope(Current, Current, trial);
            if (promised == 0) return false;
            double change = promised < 0 ? Change(Current, trial) : double.NaN;
            if (change <= EnoughFall * promised)
            {
                if (mayLengthen && tries == 0) Lengthen(direction);
                (Current, trial) = (trial, Current);
                return true;
            }

            // To the lowest point of the parabola through both ends.
            length *= double.IsNaN(change) ? 0.2 : Math.Clamp(-promised / (2 * (change - promised)), 0.1, 0.5);
        }

        return false;
    }

    /// <summary>A cost that is linear in the controls falls until they meet their bounds, however far those are.</summary>
    private void Lengthen(double[] direction)
    {
        double length = 1;
        for (int tries = 0; tries < MostLengthenings && Slope(trial, Current, trial) < StillSteep * Slope(Current, Current, trial); tries++)
        {
            Place(further, direction, length *= 4);
            if (!(Slope(trial, trial, further) < 0 && Change(trial, further) < 0)) return;
            (trial, further) = (further, trial);
        }
    }

    private void Place(Iterate iterate, double[] direction, double length)
    {
        var (box, from, to) = (objective.Box, Current.Values, iterate.Values);
        for (int i = 0; i < to.Length; i++) to[i] = box.Clamp(i, from[i] + (length * direction[i]));
    }

    /// <summary>The change in cost over a move, as the gradient at one iterate predicts it.</summary>
    private double Slope(Iterate at, Iterate from, Iterate to) => Vectors.Dot(at.Gradient, Vectors.Subtract(move, to.Values, from.Values));

    /// <summary>Evaluates the far end. A change that rounding would hide is still known from the slopes, by the trapezoid rule.</summary>
    private double Change(Iterate from, Iterate to)
    {
        objective.Evaluate(to);
        if (!to.IsFinite) return double.NaN;
        double change = to.Cost - from.Cost;
        return Math.Abs(change) > Rounding * from.Size ? change : (Slope(from, from, to) + Slope(to, from, to)) / 2;
    }
}
