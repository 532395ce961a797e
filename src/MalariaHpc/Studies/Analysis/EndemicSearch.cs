using MathNet.Numerics.LinearAlgebra;

namespace MalariaHpc.Studies.Analysis;

/// <summary>
/// Finds endemic equilibria by pseudo-arclength continuation. Multiply all new infections by a factor: a curve of endemic equilibria
/// leaves the disease-free state where the factor is 1/R0, and wherever it passes the factor 1, forwards or after folding back, it is
/// an equilibrium of the model. Scattered starts then look for curves that do not touch the disease-free state, and those are followed too.
/// </summary>
internal sealed class EndemicSearch
{
    private const int MostBranches = 8, Starts = 16, MostSteps = 3000, MostAttempts = 8;

    /// <summary>
    /// Steps along a curve, in natural logarithms: the longest, the longest across the factor 1, the one that may turn a corner, and the
    /// shortest.
    /// </summary>
    private const double Longest = 0.5, Crossing = 0.02, Corner = 1e-4, Shortest = 1e-8;

    /// <summary>A curve is left when its factor is this far, as a logarithm, beyond both 1 and the factor it began with.</summary>
    private const double Reach = 9;

    private readonly SteadyEquations equations;
    private readonly List<double[]> found = [];
    private readonly int n;

    public EndemicSearch(SteadyEquations equations, double[]? diseaseFree)
    {
        (this.equations, n) = (equations, equations.Count);
        foreach (double[] point in diseaseFree is null ? [] : Bifurcations(diseaseFree)) FollowBothWays(point);

        // Short first steps follow the dynamics to a stable state; long ones are Newton's, and reach unstable states too.
        IEnumerable<double[]> starts = [[.. equations.Initial], .. equations.Scattered(decades: 3).Take(Starts)];
        foreach (var (index, start) in starts.Index())
        {
            double[,] jacobian = equations.At(start).Jacobian;
            double step = (index % 2 == 0 ? 0.1 : 1e6) / Enumerable.Range(0, n).Max(i => Math.Abs(jacobian[i, i]));
            if (equations.EndemicNear(equations.Relax(start, step)) is { } states && AddIfNew(states)) FollowBothWays([.. states, 0]);
        }
    }

    /// <summary>From the least infection to the most.</summary>
    public List<Equilibrium> Equilibria => [.. found.OrderBy(states => equations.Infected.Sum(i => states[i])).Select(equations.Classify)];

    /// <summary>Whether some curve could not be followed to its end.</summary>
    public bool LostTrack { get; private set; }

    /// <summary>Points with very little infection: one for each eigenvector of V⁻¹F that has no negative entry, such as one for each strain.</summary>
    private IEnumerable<double[]> Bifurcations(double[] diseaseFree)
    {
        int[] infected = equations.Infected;
        double[] sizes = equations.Sizes;
        double[] near = Seeded(CreateVector.Dense(infected.Length, 1.0));
        Matrix<double> v = -Block(equations.At(near, transmission: 0)), f = Block(equations.At(near)) + v;
        if (Spectrum.Of(v.Solve(f)) is not { } spectrum) return [];
        return (from eigen in spectrum.EigenValues.Index()
                where eigen.Item.Imaginary == 0 && eigen.Item.Real > 1e-9 * spectrum.EigenValues.Max(value => value.Magnitude)
                orderby eigen.Item.Real descending
                let vector = spectrum.EigenVectors.Column(eigen.Index)
                let largest = vector.AbsoluteMaximumIndex()
                let shares = vector / vector[largest]
                where shares.Minimum() > -1e-4
                select BranchStart(() => Seeded(shares), -Math.Log(eigen.Item.Real), infected[largest]))
            .Take(MostBranches).OfType<double[]>();

        // With each state in units of its size.
        Matrix<double> Block(Linearisation at) => CreateMatrix.Dense(infected.Length, infected.Length,
            (i, j) => at.Jacobian[infected[i], infected[j]] * sizes[infected[j]] / sizes[infected[i]]);

        double[] Seeded(Vector<double> shares) =>
            [.. diseaseFree.Select((value, i) => Array.IndexOf(infected, i) is >= 0 and var place ? equations.Rare * sizes[i] * Math.Max(0, shares[place]) : value)];
    }

    /// <summary>
    /// A point on the curve so near the disease-free state that its factor is still that of the threshold. Infection that
    /// the population cannot sustain is made rarer. With imported cases no point is that near, and the first is taken.
    /// </summary>
    private double[]? BranchStart(Func<double[]> seeded, double threshold, int held)
    {
        double usual = equations.Rare, lastGap = double.PositiveInfinity;
        double[]? first = null;
        for (int attempt = 0; attempt < MostAttempts; attempt++, equations.Rare *= 1e-6)
        {
            double[] guess = [.. seeded(), threshold];
            double[]? point = equations.Correct(guess, equations.Axis(held), iterations: 40, tolerance: 1e-6);
            if (point is null || !equations.IsFeasible(point)) continue;
            double gap = Math.Abs(point[n] - threshold);
            if (gap < 0.01) return point;
            first ??= point;
            if (gap >= lastGap) break;
            lastGap = gap;
        }

        equations.Rare = usual;
        return first;
    }

    private void FollowBothWays(double[] point)
    {
        Vector<double>? tangent = equations.Tangent(point, equations.Axis(equations.Infected.MaxBy(i => point[i] / equations.Sizes[i]))) ?? equations.Tangent(point, equations.Axis(n));
        if (tangent is null || !(Follow(point, tangent) & Follow(point, -tangent))) LostTrack = true;
    }

    /// <summary>Whether the curve was followed until it left the region of interest or met an equilibrium that is known.</summary>
    private bool Follow(double[] point, Vector<double> tangent)
    {
        double lowest = Math.Min(0, point[n]) - Reach, highest = Math.Max(0, point[n]) + Reach, step = Crossing;
        for (int i = 0; i < MostSteps && step >= Shortest; i++)
        {
            if (Step(point, tangent, step) is not var (next, turned))
            {
                step /= 2;
                continue;
            }

            if (point[n] != 0 && Math.Sign(point[n]) != Math.Sign(next[n]))
            {
                double share = point[n] / (point[n] - next[n]);
                if (equations.EndemicNear([.. point.Zip(next, (a, b) => a + (share * (b - a)))]) is { } states && !AddIfNew(states)) return true;
            }

            (point, tangent, step) = (next, turned, Math.Min(Longest, 1.5 * step));
            if (IsBeyond(point, 1e40) || point[n] < lowest || point[n] > highest || !equations.IsFeasible(point) || equations.Infection(point) < 1e-3 * equations.Rare) return true;
        }

        // So near the disease-free state, or so far from it, rounding in the rates may be all that is left.
        return equations.Infection(point) <= equations.Rare || IsBeyond(point, 1e9);
    }

    private bool IsBeyond(double[] point, double multiple) =>
        equations.Sizes.Index().Any(size => Math.Abs(point[size.Index]) > multiple * size.Item);

    /// <summary>The next point and its tangent, or null if the step is too long to trust.</summary>
    private (double[] Point, Vector<double> Tangent)? Step(double[] point, Vector<double> tangent, double step)
    {
        if (equations.Correct(equations.Advance(point, step * tangent), tangent, iterations: 6, tolerance: 1e-6) is not { } next) return null;
        if (equations.Tangent(next, tangent) is not { } turned) return null;
        if (step <= Corner) return (next, turned);

        // A fold close to the factor 1 could hide two crossings in one step.
        double slope = Math.Max(Math.Abs(tangent[n]), Math.Abs(turned[n]));
        bool mayHide = tangent[n] * turned[n] < 0 && Math.Min(Math.Abs(point[n]), Math.Abs(next[n])) < step * slope;
        bool crosses = point[n] * next[n] < 0, bends = (turned - tangent).InfinityNorm() > 0.3;
        return mayHide || bends || (crosses && step > Crossing) ? null : (next, turned);
    }

    private bool AddIfNew(double[] states)
    {
        if (found.Exists(known => known.Zip(states).All(pair => Math.Abs(pair.First - pair.Second) <= 1e-6 * Math.Abs(pair.First)))) return false;
        found.Add(states);
        return true;
    }
}
