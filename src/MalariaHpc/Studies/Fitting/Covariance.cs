using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Factorization;

namespace MalariaHpc.Studies.Fitting;

/// <summary>
/// The inverse of the Fisher information, from singular values, so that a direction in which the data say nothing gets
/// a vast variance and spoils no other.
/// </summary>
internal sealed class Covariance
{
    /// <summary>Well above the rounding of derivatives carried through many steps. The columns have length 1.</summary>
    private const double LeastSingularValue = 1e-9;

    private readonly double[] lengths;

    /// <summary>The covariance of the scaled columns is this times its transpose.</summary>
    private readonly Matrix<double> root;

    /// <param name="slopes">For each of at least one estimate, the derivative of each observation.</param>
    /// <param name="weights">One over the variance of each observation.</param>
    public Covariance(IReadOnlyList<double[]> slopes, double[] weights)
    {
        lengths = [.. slopes.Select(column => WeightedLength(column, weights))];
        var jacobian = Matrix<double>.Build.Dense(weights.Length, slopes.Count, Scaled);

        // With J = U S Vᵀ, the inverse of JᵀJ is (V S⁻¹)(V S⁻¹)ᵀ.
        Svd<double> svd = jacobian.QR(QRMethod.Thin).R.Svd();
        double[] singular = [.. svd.S.Select(value => Math.Max(value, LeastSingularValue))];
        root = Matrix<double>.Build.Dense(slopes.Count, slopes.Count, (i, k) => svd.VT[k, i] / singular[k]);
        Rank = svd.S.Count(value => value > LeastSingularValue);

        double Scaled(int n, int i) => lengths[i] > 0 ? Math.Sqrt(weights[n]) * slopes[i][n] / lengths[i] : 0;
    }

    /// <summary>How many combinations of the estimates the data see at all.</summary>
    public int Rank { get; }

    /// <summary>Infinite for an estimate that moves no observation.</summary>
    public double StandardError(int i) => Inflation(i) / lengths[i];

    /// <summary>How many times larger the standard error is than if all the other estimates were known.</summary>
    public double Inflation(int i) => Math.Sqrt(Product(i, i));

    public double Correlation(int i, int j) => Product(i, j) / (Inflation(i) * Inflation(j));

    /// <summary>Weights that make an estimate's deviation out of independent standard normals.</summary>
    public double[] Loadings(int i) => [.. root.Row(i).Select(weight => weight / lengths[i])];

    private static double WeightedLength(double[] column, double[] weights) =>
        Math.Sqrt(column.Select((slope, n) => weights[n] * slope * slope).Sum());

    private double Product(int i, int j) => Enumerable.Range(0, root.ColumnCount).Sum(k => root[i, k] * root[j, k]);
}
