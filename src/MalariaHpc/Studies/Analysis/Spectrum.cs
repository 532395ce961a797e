using System.Numerics;
using MathNet.Numerics;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Factorization;

namespace MalariaHpc.Studies.Analysis;

internal enum Stability { Unknown, Stable, Neutral, Unstable }

/// <param name="States">The value of each live state.</param>
/// <param name="Stability">Against small disturbances that keep the conserved totals.</param>
/// <param name="Eigenvalues">Of the Jacobian, the largest real part first.</param>
internal sealed record Equilibrium(double[] States, Stability Stability, IReadOnlyList<Complex> Eigenvalues);

internal static class Spectrum
{
    /// <summary>A real part below this share of the fastest rate in its block cannot be told from zero.</summary>
    private const double Negligible = 1e-12;

    /// <summary>The spectral radius of F·V⁻¹.</summary>
    public static double NextGenerationRadius(Reproduction reproduction) =>
        Of(CreateMatrix.DenseOfArray(reproduction.Transitions).Solve(CreateMatrix.DenseOfArray(reproduction.Infections)))
            ?.EigenValues.Max(value => value.Magnitude) ?? double.NaN;

    /// <summary>Each conserved total would add an eigenvalue of zero that says nothing, so its state is first written in terms of the others.</summary>
    public static Equilibrium Classify(double[] states, Linearisation there, IReadOnlyList<ConservedTotal> totals)
    {
        double[,] jacobian = there.Jacobian;
        int[] kept = [.. Enumerable.Range(0, states.Length).Except(totals.Select(total => total.State))];
        if (kept.Length == 0) return new(states, Stability.Neutral, []);
        var reduced = CreateMatrix.Dense(kept.Length, kept.Length,
            (i, j) => jacobian[kept[i], kept[j]] - totals.Sum(total => jacobian[kept[i], total.State] * total.Weights[kept[j]]));
        if (!reduced.ForAll(double.IsFinite)) return new(states, Stability.Unknown, []);

        var values = new List<Complex>();
        bool grows = false, decays = true;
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

        Stability stability = grows ? Stability.Unstable : decays ? Stability.Stable : Stability.Neutral;
        var ordered = values.OrderByDescending(value => value.Real).ThenByDescending(value => value.Imaginary);
        return new(states, stability, [.. ordered]);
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
}
