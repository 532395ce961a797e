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
    public double SteepestGain => All.Max(i =>
    {
        double move = Curvature[i, i] > 0 ? Math.Clamp(Gradient[i] / Curvature[i, i], -Place[i], 1 - Place[i]) : 0;
        return move * (Gradient[i] - (0.5 * Curvature[i, i] * move));
    });

    public double GainAt(double[] end) => All.Sum(i => (end[i] - Place[i]) * 0.5 * (Gradient[i] + Pull(i, end, 0)));

    /// <summary>The best place in the box, with ½·damping·|d|² taken off the gain, by the active-set method.</summary>
    public double[] Best(double damping)
    {
        double[] end = [.. Place];
        List<int> free = [.. All];
        for (int round = 0; round < 10 * (Place.Length + 1); round++)
        {
            double[] move = Newton(free, end, damping);
            double[] room = [.. free.Select((i, k) => move[k] == 0 ? double.PositiveInfinity : ((move[k] > 0 ? 1 : 0) - end[i]) / move[k])];
            double share = room.Append(1).Min();
            foreach (var (k, i) in free.Index()) end[i] = room[k] <= share ? (move[k] > 0 ? 1 : 0) : Math.Clamp(end[i] + (share * move[k]), 0, 1);
            if (share < 1)
            {
                free.RemoveAt(Array.IndexOf(room, share));
                continue;
            }

            int[] pulledIn = [.. All.Except(free).Where(i => Pull(i, end, damping) * (0.5 - end[i]) > 0)];
            if (pulledIn.Length == 0) break;
            free.Add(pulledIn[0]);
        }

        return end;
    }

    private double[] Newton(List<int> free, double[] end, double damping) => free.Count == 0 ? [] :
        [.. Matrix<double>.Build.Dense(free.Count, free.Count, (a, b) => a == b ? (Curvature[free[a], free[a]] * (1 + Ridge)) + damping : Curvature[free[a], free[b]])
            .Cholesky().Solve(Vector<double>.Build.Dense([.. free.Select(i => Pull(i, end, damping))]))];

    private double Pull(int i, double[] end, double damping) => Gradient[i] - All.Sum(j => Curvature[i, j] * (end[j] - Place[j])) - (damping * (end[i] - Place[i]));
}
