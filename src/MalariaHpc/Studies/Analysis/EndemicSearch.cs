using MathNet.Numerics.LinearAlgebra;

namespace MalariaHpc.Studies.Analysis;

/// <summary>
/// Finds endemic equilibria by pseudo-arclength continuation. Multiply all new infections by a factor: a curve of
/// endemic equilibria leaves the disease-free state where the factor is 1/R0, and wherever it passes the factor 1,
/// forwards or after folding back, it is an equilibrium of the model. Scattered starts then look for curves that do
/// not touch the disease-free state, and those are followed too.
/// </summary>
internal sealed class EndemicSearch
{
    private const int Starts = 16;
    private const int MostSteps = 3000;

    // Steps along a curve, in natural logarithms.
    private const double LongestStep = 0.5;
    private const double LongestAcrossFactorOne = 0.02;
    private const double LongestAroundCorner = 1e-4;
    private const double ShortestStep = 1e-8;

    /// <summary>A curve is left when its factor is this far, as a logarithm, beyond both 1 and its first.</summary>
    private const double FactorMargin = 9;

    private readonly SteadyEquations equations;
    private readonly List<double[]> found = [];

    /// <summary>The coordinate of a point that holds the logarithm of the factor.</summary>
    private readonly int logFactor;

    public EndemicSearch(SteadyEquations equations, double[]? diseaseFree)
    {
        this.equations = equations;
        logFactor = equations.Count;
        if (diseaseFree is not null)
        {
            foreach (double[] point in new BranchPoints(equations, diseaseFree).Find()) FollowBothWays(point);
        }

        SearchFromScatteredStarts();
    }

    /// <summary>From the least infection to the most.</summary>
    public List<Equilibrium> Equilibria => [.. found.OrderBy(TotalInfected).Select(equations.Classify)];

    /// <summary>Whether some curve could not be followed to its end.</summary>
    public bool LostTrack { get; private set; }

    private static bool AreSame(double[] known, double[] states) =>
        known.Zip(states).All(pair => Math.Abs(pair.First - pair.Second) <= 1e-6 * Math.Abs(pair.First));

    private double TotalInfected(double[] states) => equations.Infected.Sum(i => states[i]);

    private void SearchFromScatteredStarts()
    {
        IEnumerable<double[]> starts = [[.. equations.Initial], .. equations.Scattered(decades: 3).Take(Starts)];
        foreach (var (index, start) in starts.Index())
        {
            double[,] jacobian = equations.At(start).Jacobian;
            double fastestRate = Enumerable.Range(0, equations.Count).Max(i => Math.Abs(jacobian[i, i]));

            // Short first steps follow the dynamics to a stable state; long ones are Newton's, and reach unstable ones.
            double step = (index % 2 == 0 ? 0.1 : 1e6) / fastestRate;
            double[]? states = equations.EndemicNear(equations.Relax(start, step));
            if (states is not null && AddIfNew(states)) FollowBothWays([.. states, 0]);
        }
    }

    private void FollowBothWays(double[] point)
    {
        int mostInfected = equations.Infected.MaxBy(i => point[i] / equations.Sizes[i]);
        Vector<double>? tangent = equations.Tangent(point, equations.Axis(mostInfected))
            ?? equations.Tangent(point, equations.Axis(logFactor));
        if (tangent is null)
        {
            LostTrack = true;
            return;
        }

        if (!Follow(point, tangent)) LostTrack = true;
        if (!Follow(point, -tangent)) LostTrack = true;
    }

    /// <summary>Whether the curve was followed until it left the region of interest or met a known root.</summary>
    private bool Follow(double[] point, Vector<double> tangent)
    {
        double lowest = Math.Min(0, point[logFactor]) - FactorMargin;
        double highest = Math.Max(0, point[logFactor]) + FactorMargin;
        double step = LongestAcrossFactorOne;
        for (int i = 0; i < MostSteps && step >= ShortestStep; i++)
        {
            if (PredictAndCorrect(point, tangent, step) is not var (next, nextTangent))
            {
                step /= 2;
                continue;
            }

            if (EquilibriumBetween(point, next) is { } states && !AddIfNew(states)) return true;
            point = next;
            tangent = nextTangent;
            step = Math.Min(LongestStep, 1.5 * step);
            if (point[logFactor] < lowest || point[logFactor] > highest || HasLeftEndemicRegion(point)) return true;
        }

        // So near the disease-free state, or so far from it, rounding in the rates may be all that is left.
        return equations.Infection(point) <= equations.Rare || IsBeyond(point, 1e9);
    }

    /// <summary>The next point and its tangent, or null if the step is too long to trust.</summary>
    private (double[] Point, Vector<double> Tangent)? PredictAndCorrect(
        double[] point, Vector<double> tangent, double step)
    {
        double[] predicted = equations.Advance(point, step * tangent);
        if (equations.Correct(predicted, tangent, iterations: 6, tolerance: 1e-6) is not { } next) return null;
        if (equations.Tangent(next, tangent) is not { } nextTangent) return null;
        if (step <= LongestAroundCorner) return (next, nextTangent);

        // A fold close to the factor 1 could hide two crossings in one step.
        bool folds = tangent[logFactor] * nextTangent[logFactor] < 0;
        double slope = Math.Max(Math.Abs(tangent[logFactor]), Math.Abs(nextTangent[logFactor]));
        double distance = Math.Min(Math.Abs(point[logFactor]), Math.Abs(next[logFactor]));
        if (folds && distance < step * slope) return null;

        bool bends = (nextTangent - tangent).InfinityNorm() > 0.3;
        bool crosses = point[logFactor] * next[logFactor] < 0;
        if (bends || (crosses && step > LongestAcrossFactorOne)) return null;
        return (next, nextTangent);
    }

    /// <summary>The equilibrium where the curve passes the factor 1 between two points, if it does.</summary>
    private double[]? EquilibriumBetween(double[] point, double[] next)
    {
        if (point[logFactor] == 0 || Math.Sign(point[logFactor]) == Math.Sign(next[logFactor])) return null;
        double share = point[logFactor] / (point[logFactor] - next[logFactor]);
        return equations.EndemicNear([.. point.Zip(next, (a, b) => a + (share * (b - a)))]);
    }

    private bool HasLeftEndemicRegion(double[] point) =>
        IsBeyond(point, 1e40) || !equations.IsFeasible(point) || equations.Infection(point) < 1e-3 * equations.Rare;

    private bool IsBeyond(double[] point, double multiple) =>
        equations.Sizes.Index().Any(size => Math.Abs(point[size.Index]) > multiple * size.Item);

    private bool AddIfNew(double[] states)
    {
        if (found.Exists(known => AreSame(known, states))) return false;
        found.Add(states);
        return true;
    }
}
