using MathNet.Numerics.LinearAlgebra;

namespace MalariaHpc.Studies.Analysis;

/// <summary>
/// Where curves of endemic equilibria leave the disease-free state: one for each eigenvector of V⁻¹F that has no
/// negative entry, such as one for each strain.
/// </summary>
internal sealed class BranchPoints(SteadyEquations equations, double[] diseaseFree)
{
    private const int MostBranches = 8;
    private const int MostAttempts = 8;

    private readonly int[] infected = equations.Infected;
    private readonly double[] sizes = equations.Sizes;

    /// <summary>
    /// A point with very little infection on each curve. Each is found only when it is asked for, since finding it
    /// may lower <see cref="SteadyEquations.Rare"/>, which the curve before it was followed with.
    /// </summary>
    public IEnumerable<double[]> Find()
    {
        foreach (var (eigenvalue, shares, largest) in PositiveModes().Take(MostBranches))
        {
            if (StartOf(shares, threshold: -Math.Log(eigenvalue), infected[largest]) is { } point) yield return point;
        }
    }

    /// <summary>The largest eigenvalue first. Each vector is scaled so that its largest entry is 1.</summary>
    private IEnumerable<(double Eigenvalue, Vector<double> Shares, int Largest)> PositiveModes()
    {
        double[] near = Seeded(CreateVector.Dense(infected.Length, 1.0));
        Matrix<double> v = -InfectedBlock(equations.At(near, transmission: 0));
        Matrix<double> f = InfectedBlock(equations.At(near)) + v;
        if (Spectrum.Of(v.Solve(f)) is not { } spectrum) yield break;

        double least = 1e-9 * spectrum.EigenValues.Max(value => value.Magnitude);
        var positive = spectrum.EigenValues.Index().Where(each => each.Item.Imaginary == 0 && each.Item.Real > least);
        foreach (var (index, eigenvalue) in positive.OrderByDescending(each => each.Item.Real))
        {
            Vector<double> vector = spectrum.EigenVectors.Column(index);
            int largest = vector.AbsoluteMaximumIndex();
            Vector<double> shares = vector / vector[largest];
            if (shares.Minimum() > -1e-4) yield return (eigenvalue.Real, shares, largest);
        }
    }

    /// <summary>The Jacobian among the infected states, with each in units of its size.</summary>
    private Matrix<double> InfectedBlock(Linearisation at) => CreateMatrix.Dense(infected.Length, infected.Length,
        (i, j) => at.Jacobian[infected[i], infected[j]] * sizes[infected[j]] / sizes[infected[i]]);

    /// <summary>The disease-free state with a rare infection, in these shares among the infected states.</summary>
    private double[] Seeded(Vector<double> shares)
    {
        double[] states = [.. diseaseFree];
        for (int state = 0; state < states.Length; state++)
        {
            int place = Array.IndexOf(infected, state);
            if (place >= 0) states[state] = equations.Rare * sizes[state] * Math.Max(0, shares[place]);
        }

        return states;
    }

    /// <summary>
    /// A point on the curve so near the disease-free state that its factor is still that of the threshold. Infection
    /// that the population cannot sustain is made rarer. With imported cases no point is that near, and the first is
    /// taken.
    /// </summary>
    private double[]? StartOf(Vector<double> shares, double threshold, int held)
    {
        double usual = equations.Rare;
        double lastGap = double.PositiveInfinity;
        double[]? first = null;
        for (int attempt = 0; attempt < MostAttempts; attempt++, equations.Rare *= 1e-6)
        {
            double[] guess = [.. Seeded(shares), threshold];
            double[]? point = equations.Correct(guess, equations.Axis(held), iterations: 40, tolerance: 1e-6);
            if (point is null || !equations.IsFeasible(point)) continue;
            double gap = Math.Abs(point[^1] - threshold);
            if (gap < 0.01) return point;
            first ??= point;
            if (gap >= lastGap) break;
            lastGap = gap;
        }

        equations.Rare = usual;
        return first;
    }
}
