namespace MalariaHpc.Studies.Control;

/// <summary>Moves along a direction, projected on the bounds, until the cost has fallen by Armijo's rule.</summary>
internal sealed class LineSearch(IObjective objective, Iterate start)
{
    private const int MostShortenings = 40;
    private const int MostLengthenings = 20;

    /// <summary>Wolfe's c₁: the share of the predicted fall that a step must achieve.</summary>
    private const double SufficientDecrease = 1e-4;

    /// <summary>Wolfe's c₂: while this share of the first slope is left, a step is too short.</summary>
    private const double StillSteep = 0.9;

    /// <summary>Two costs closer than this share of their size may differ by rounding alone.</summary>
    private const double Rounding = 1e-12;

    private readonly double[] move = new double[objective.Box.Length];
    private Iterate trial = new(objective.Box.Length);
    private Iterate further = new(objective.Box.Length);

    public Iterate Current { get; private set; } = start;

    /// <summary>Where the last search that succeeded came from, until the next search.</summary>
    public Iterate Previous => trial;

    /// <returns>Whether a lower cost was found.</returns>
    public bool Advance(double[] direction, bool mayLengthen)
    {
        double length = 1;
        for (int tries = 0; tries < MostShortenings; tries++)
        {
            Project(trial, direction, length);
            double predicted = Slope(Current, Current, trial);
            if (predicted == 0) return false;
            double change = predicted < 0 ? Change(Current, trial) : double.NaN;
            if (change <= SufficientDecrease * predicted)
            {
                if (mayLengthen && tries == 0) Lengthen(direction);
                (Current, trial) = (trial, Current);
                return true;
            }

            length *= Backtrack(predicted, change);
        }

        return false;
    }

    /// <summary>The share of a failed step that leads to the lowest point of the parabola through both ends.</summary>
    private static double Backtrack(double predicted, double change) =>
        double.IsNaN(change) ? 0.2 : Math.Clamp(-predicted / (2 * (change - predicted)), 0.1, 0.5);

    /// <summary>A cost that is linear in the controls falls until they meet their bounds, however far.</summary>
    private void Lengthen(double[] direction)
    {
        double length = 1;
        for (int tries = 0; tries < MostLengthenings; tries++)
        {
            bool isSteep = Slope(trial, Current, trial) < StillSteep * Slope(Current, Current, trial);
            if (!isSteep) return;
            length *= 4;
            Project(further, direction, length);
            bool falls = Slope(trial, trial, further) < 0 && Change(trial, further) < 0;
            if (!falls) return;
            (trial, further) = (further, trial);
        }
    }

    private void Project(Iterate target, double[] direction, double length)
    {
        Box box = objective.Box;
        double[] from = Current.Values;
        double[] to = target.Values;
        for (int i = 0; i < to.Length; i++) to[i] = box.Clamp(i, from[i] + (length * direction[i]));
    }

    /// <summary>The change in cost over a move, as the gradient at one iterate predicts it.</summary>
    private double Slope(Iterate at, Iterate from, Iterate to) =>
        Vectors.Dot(at.Gradient, Vectors.Subtract(move, to.Values, from.Values));

    /// <summary>Evaluates the far end, and gives the change in cost.</summary>
    private double Change(Iterate from, Iterate to)
    {
        objective.Evaluate(to);
        if (!to.IsFinite) return double.NaN;
        double change = to.Cost - from.Cost;
        if (Math.Abs(change) > Rounding * from.Size) return change;

        // A change that rounding would hide is still known from the slopes, by the trapezoid rule.
        return (Slope(from, from, to) + Slope(to, from, to)) / 2;
    }
}
