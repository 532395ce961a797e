using MalariaHpc.Compiler.Programs;

namespace MalariaHpc.Compiler.Random;

/// <summary>Functions of a Double that keep their relative precision for a chance of one in a billion.</summary>
internal static class NearZero
{
    /// <summary>eˣ − 1 for 0 ≤ x ≤ log 2, where the Taylor series' tail is below 1e-17 of its value.</summary>
    public static Node ExpMinusOne(Node x)
    {
        double[] coefficients = new double[16];
        coefficients[0] = 1;
        for (int k = 1; k < coefficients.Length; k++) coefficients[k] = coefficients[k - 1] / (k + 1);
        return x * Elementary.Polynomial(x, coefficients);
    }

    /// <summary>log(1 + x), with a first-order correction for what the sum rounds away.</summary>
    public static Node LogOnePlus(Node x)
    {
        Node sum = x + 1;
        return Elementary.Log(sum) + ((x - (sum - 1)) / sum);
    }
}
