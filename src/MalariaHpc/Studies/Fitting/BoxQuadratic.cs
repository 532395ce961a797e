using MathNet.Numerics.LinearAlgebra;

namespace MalariaHpc.Studies.Fitting;

/// <summary>The gain g·d − ½ d·H·d that a step d from a place in the unit box promises.</summary>
internal sealed record BoxQuadratic(double[] Place, double[] Gradient, double[,] Curvature)
{
    /// <summary>Keeps the equations solvable along a direction in which the data say nothing.</summary>
    private const double Ridge = 1e-12;

    private IEnumerable<int> All => Enumerable.Range(0, Place.Length);

    public double Stiffest => All.Max(i => Curvature[i, i]);

    /// <summary>The most that moving a single coordinate inwards promises.</summary>
    public double SteepestGain => All.Max(GainAlong);

    /// <summary>A quadratic changes by the step times the mean of its gradients at the two ends.</summary>
    public double GainAt(double[] end) =>
        All.Sum(i => (end[i] - Place[i]) * 0.5 * (Gradient[i] + GradientAt(i, end, damping: 0)));

    /// <summary>The best place in the box, with ½·damping·|d|² taken off the gain, by the active-set method.</summary>
    public double[] Best(double damping)
    {
        double[] end = [.. Place];
        List<int> free = [.. All];
        for (int iteration = 0; iteration < 10 * (Place.Length + 1); iteration++)
        {
            double[] move = NewtonStep(free, end, damping);
            if (MoveWithinBox(free, move, end) is { } blocked)
            {
                free.RemoveAt(blocked);
                continue;
            }

            int[] pulledInwards = [.. All.Except(free).Where(i => GradientAt(i, end, damping) * (0.5 - end[i]) > 0)];
            if (pulledInwards.Length == 0) break;
            free.Add(pulledInwards[0]);
        }

        return end;
    }

    /// <summary>Moves the free coordinates until one meets a bound, and gives its place among them, if any.</summary>
    private static int? MoveWithinBox(List<int> free, double[] move, double[] end)
    {
        double[] room = [.. free.Select((i, k) => ShareToBound(end[i], move[k]))];
        double share = room.Append(1).Min();
        foreach (var (k, i) in free.Index())
            end[i] = room[k] <= share ? BoundAhead(move[k]) : Math.Clamp(end[i] + (share * move[k]), 0, 1);
        return share < 1 ? Array.IndexOf(room, share) : null;
    }

    private static double BoundAhead(double move) => move > 0 ? 1 : 0;

    private static double ShareToBound(double from, double move) =>
        move == 0 ? double.PositiveInfinity : (BoundAhead(move) - from) / move;

    private double GainAlong(int i)
    {
        double curvature = Curvature[i, i];
        double move = curvature > 0 ? Math.Clamp(Gradient[i] / curvature, -Place[i], 1 - Place[i]) : 0;
        return move * (Gradient[i] - (0.5 * curvature * move));
    }

    /// <summary>Solves (H + damping·I) move = gradient, in the free coordinates.</summary>
    private double[] NewtonStep(List<int> free, double[] end, double damping)
    {
        if (free.Count == 0) return [];
        var damped = Matrix<double>.Build.Dense(free.Count, free.Count, (a, b) => Curvature[free[a], free[b]]);
        for (int k = 0; k < free.Count; k++) damped[k, k] = (damped[k, k] * (1 + Ridge)) + damping;
        var gradient = Vector<double>.Build.Dense([.. free.Select(i => GradientAt(i, end, damping))]);
        return [.. damped.Cholesky().Solve(gradient)];
    }

    /// <summary>Coordinate i of g − H·d − damping·d.</summary>
    private double GradientAt(int i, double[] end, double damping) =>
        Gradient[i] - All.Sum(j => Curvature[i, j] * (end[j] - Place[j])) - (damping * (end[i] - Place[i]));
}
