using System.Numerics;
using MathNet.Numerics;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Factorization;

namespace MalariaHpc.Studies.Analysis;

/// <summary>Eigenvalues, and what they say of growth.</summary>
internal static class Spectrum
{
    /// <summary>A real part below this share of the fastest rate in its block cannot be told from zero.</summary>
    private const double Negligible = 1e-12;

    /// <summary>The spectral radius of F·V⁻¹.</summary>
    public static double NextGenerationRadius(Reproduction reproduction)
    {
        Matrix<double> f = CreateMatrix.DenseOfArray(reproduction.Infections);
        Matrix<double> v = CreateMatrix.DenseOfArray(reproduction.Transitions);
        return Radius(v.Solve(f));
    }

    /// <summary>NaN where <see cref="Of"/> gives null.</summary>
    public static double Radius(Matrix<double> matrix) =>
        Of(matrix)?.EigenValues.Max(value => value.Magnitude) ?? double.NaN;

    public static Equilibrium Classify(double[] states, Linearisation there, IReadOnlyList<ConservedTotal> totals)
    {
        int[] kept = [.. Enumerable.Range(0, states.Length).Except(totals.Select(total => total.State))];
        if (kept.Length == 0) return new(states, Stability.Neutral, []);
        Matrix<double> reduced = Reduced(there.Jacobian, kept, totals);
        if (!reduced.ForAll(double.IsFinite)) return new(states, Stability.Unknown, []);

        var values = new List<Complex>();
        bool grows = false;
        bool decays = true;
        foreach (int[] block in Blocks.Irreducible(Blocks.Links(reduced)))
        {
            var own = Of(Blocks.Balanced(reduced, block))?.EigenValues;
            if (own is null) return new(states, Stability.Unknown, []);
            double fastest = Math.Max(own.Max(value => value.Magnitude), block.Max(i => there.Speed[kept[i]]));
            double largestReal = own.Max(value => value.Real);
            grows |= largestReal > Negligible * fastest;
            decays &= largestReal < -Negligible * fastest;
            values.AddRange(own);
        }

        var ordered = values.OrderByDescending(value => value.Real).ThenByDescending(value => value.Imaginary).ToList();
        if (grows) return new(states, Stability.Unstable, ordered);
        return new(states, decays ? Stability.Stable : Stability.Neutral, ordered);
    }

    /// <summary>Null if the matrix is not finite, or the iteration fails.</summary>
    public static Evd<double>? Of(Matrix<double> matrix)
    {
        try
        {
            return matrix.ForAll(double.IsFinite) ? matrix.Evd(Symmetricity.Asymmetric) : null;
        }
        catch (NonConvergenceException)
        {
            return null;
        }
    }

    /// <summary>
    /// The Jacobian of the kept states. Each conserved total would add an eigenvalue of zero that says nothing, so its
    /// state is written in terms of the others.
    /// </summary>
    private static Matrix<double> Reduced(double[,] jacobian, int[] kept, IReadOnlyList<ConservedTotal> totals)
    {
        return CreateMatrix.Dense(kept.Length, kept.Length, (i, j) => SlopeOf(kept[i], kept[j]));

        double SlopeOf(int row, int column) =>
            jacobian[row, column] - totals.Sum(total => jacobian[row, total.State] * total.Weights[column]);
    }
}
