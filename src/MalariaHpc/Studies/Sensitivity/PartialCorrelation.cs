using System.Numerics;

namespace MalariaHpc.Studies.Sensitivity;

/// <summary>
/// Sweeping the cross-products on the inputs regresses every outcome on them (Goodnight, 1979). An input's squared
/// coefficient is then what it alone explains, over that and the residual.
/// </summary>
internal static class PartialCorrelation
{
    /// <summary>A share of a sum of squares below which only rounding is left.</summary>
    private const double Residue = 1e-13;

    /// <param name="variables">The inputs and then the outcomes, each with mean 0.</param>
    /// <param name="inputs">How many are inputs.</param>
    /// <param name="cancellation">Stops the work.</param>
    /// <returns>By outcome, then by input.</returns>
    public static double[] Of(double[][] variables, int inputs, CancellationToken cancellation)
    {
        double[][] products = CrossProducts(variables, inputs, cancellation);
        double[] squares = [.. products.Select((row, i) => row[i])];
        for (int k = 0; k < inputs; k++)
        {
            cancellation.ThrowIfCancellationRequested();

            // An input that never varies, such as a fitted value on its bound, explains nothing and has no coefficient.
            if (squares[k] == 0) continue;
            double pivot = products[k][k] > Residue * squares[k] ? products[k][k] : double.NaN;
            SweepOn(products, k, pivot);
        }

        List<double> coefficients = [];
        for (int y = inputs; y < variables.Length; y++)
        {
            for (int x = 0; x < inputs; x++) coefficients.Add(Coefficient(products, x, y, squares[y]));
        }

        return [.. coefficients];
    }

    /// <summary>Those of two different outcomes are not needed, and stay 0.</summary>
    private static double[][] CrossProducts(double[][] variables, int inputs, CancellationToken cancellation)
    {
        double[][] products = [.. variables.Select(_ => new double[variables.Length])];
        for (int i = 0; i < variables.Length; i++)
        {
            cancellation.ThrowIfCancellationRequested();
            for (int j = 0; j <= i; j++)
            {
                if (j < inputs || j == i) products[i][j] = products[j][i] = Dot(variables[i], variables[j]);
            }
        }

        return products;
    }

    private static void SweepOn(double[][] matrix, int k, double pivot)
    {
        double[] pivotRow = matrix[k];
        pivotRow[k] = 1;
        for (int j = 0; j < pivotRow.Length; j++) pivotRow[j] /= pivot;
        foreach (double[] row in matrix)
        {
            if (row == pivotRow) continue;
            double factor = row[k];
            row[k] = 0;
            for (int j = 0; j < row.Length; j++) row[j] -= factor * pivotRow[j];
        }
    }

    /// <summary>Of input x with outcome y. NaN if the other inputs leave nothing to explain.</summary>
    private static double Coefficient(double[][] swept, int x, int y, double totalSquares)
    {
        double slope = swept[x][y];
        double explained = slope * slope / swept[x][x];
        double leftByOthers = explained + Math.Max(0, swept[y][y]);
        if (!(leftByOthers > Residue * totalSquares)) return double.NaN;
        return Math.CopySign(Math.Sqrt(explained / leftByOthers), slope);
    }

    private static double Dot(double[] a, double[] b)
    {
        Vector<double> sums = Vector<double>.Zero;
        int i = 0;
        for (; i + Vector<double>.Count <= a.Length; i += Vector<double>.Count)
            sums += new Vector<double>(a, i) * new Vector<double>(b, i);
        double sum = Vector.Sum(sums);
        for (; i < a.Length; i++) sum += a[i] * b[i];
        return sum;
    }
}
