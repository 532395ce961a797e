using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace MalariaHpc.Studies.Control;

/// <summary>
/// Arithmetic on long vectors. Sums run in four strands on every machine, where a library would follow the vector
/// width.
/// </summary>
internal static class Vectors
{
    private const int Width = 4;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static double Dot(double[] a, double[] b)
    {
        Vector256<double> strands = default;
        int i = 0;
        for (; i <= a.Length - Width; i += Width) strands += Vector256.Create(a, i) * Vector256.Create(b, i);
        double sum = strands[0] + strands[1] + strands[2] + strands[3];
        for (; i < a.Length; i++) sum += a[i] * b[i];
        return sum;
    }

    /// <summary>target += factor · a.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void AddScaled(double[] target, double factor, double[] a)
    {
        int i = 0;
        for (; i <= a.Length - Width; i += Width)
        {
            Vector256<double> sum = Vector256.Create(target, i) + (factor * Vector256.Create(a, i));
            sum.CopyTo(target, i);
        }

        for (; i < a.Length; i++) target[i] += factor * a[i];
    }

    /// <summary>target = a · b, element by element.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static double[] Multiply(double[] target, double[] a, double[] b)
    {
        int i = 0;
        for (; i <= a.Length - Width; i += Width) (Vector256.Create(a, i) * Vector256.Create(b, i)).CopyTo(target, i);
        for (; i < a.Length; i++) target[i] = a[i] * b[i];
        return target;
    }

    /// <summary>target = a − b.</summary>
    public static double[] Subtract(double[] target, double[] a, double[] b)
    {
        a.CopyTo(target, 0);
        AddScaled(target, -1, b);
        return target;
    }
}
