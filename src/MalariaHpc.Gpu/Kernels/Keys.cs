namespace MalariaHpc.Gpu.Kernels;

/// <summary>Doubles as integers in the same order, for kernels. Most GPUs compare those much faster.</summary>
internal static class Keys
{
    /// <summary>The key of +∞. That of −∞ is its complement, and the keys of NaNs lie beyond the two.</summary>
    public const long Infinity = 0x7FF0_0000_0000_0000;

    public static long Of(double value) => Flip(Primitive.Reinterpret<double, long>(value));

    public static double ValueOf(long key) => Primitive.Reinterpret<long, double>(Flip(key));

    /// <summary>Below <see cref="Infinity"/> for a finite value, and above it for NaN.</summary>
    public static long Magnitude(double value) => Primitive.Reinterpret<double, long>(value) & long.MaxValue;

    private static long Flip(long bits) => bits ^ ((bits >> 63) & long.MaxValue);
}
