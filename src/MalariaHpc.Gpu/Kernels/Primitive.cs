using System.Numerics;
using System.Runtime.CompilerServices;
using ILGPU.IR.Intrinsics;

namespace MalariaHpc.Gpu.Kernels;

/// <summary>
/// The operations of a step program as methods that ILGPU cannot see into. Left to itself it reorders constants and
/// writes arithmetic that a driver may fuse or approximate. The emulator runs these bodies; a GPU gets what
/// <see cref="PtxDialect"/> or <see cref="OpenClDialect"/> writes in place of the call. Integers are unsigned.
/// </summary>
internal static class Primitive
{
    [IntrinsicImplementation]
    public static T Add<T>(T a, T b) where T : INumber<T> => a + b;

    [IntrinsicImplementation]
    public static T Subtract<T>(T a, T b) where T : INumber<T> => a - b;

    [IntrinsicImplementation]
    public static T Multiply<T>(T a, T b) where T : INumber<T> => a * b;

    [IntrinsicImplementation]
    public static T Divide<T>(T a, T b) where T : INumber<T> => a / b;

    [IntrinsicImplementation]
    public static T Fma<T>(T a, T b, T c) where T : IFloatingPointIeee754<T> => T.FusedMultiplyAdd(a, b, c);

    [IntrinsicImplementation]
    public static T Negate<T>(T a) where T : INumber<T> => -a;

    [IntrinsicImplementation]
    public static T Abs<T>(T a) where T : INumber<T> => T.Abs(a);

    [IntrinsicImplementation]
    public static T Sqrt<T>(T a) where T : IFloatingPointIeee754<T> => T.Sqrt(a);

    [IntrinsicImplementation]
    public static T Floor<T>(T a) where T : IFloatingPointIeee754<T> => T.Floor(a);

    [IntrinsicImplementation]
    public static T And<T>(T a, T b) where T : IBinaryInteger<T> => a & b;

    [IntrinsicImplementation]
    public static T Or<T>(T a, T b) where T : IBinaryInteger<T> => a | b;

    [IntrinsicImplementation]
    public static T Xor<T>(T a, T b) where T : IBinaryInteger<T> => a ^ b;

    [IntrinsicImplementation]
    public static bool AndFlags(bool a, bool b) => a & b;

    [IntrinsicImplementation]
    public static bool OrFlags(bool a, bool b) => a | b;

    [IntrinsicImplementation]
    public static bool XorFlags(bool a, bool b) => a ^ b;

    [IntrinsicImplementation]
    public static bool NotFlags(bool a) => !a;

    [IntrinsicImplementation]
    public static T ShiftLeft<T>(T a, int places) where T : IBinaryInteger<T> => a << places;

    [IntrinsicImplementation]
    public static T ShiftRight<T>(T a, int places) where T : IBinaryInteger<T> => a >>> places;

    [IntrinsicImplementation]
    public static T RotateLeft<T>(T a, int places) where T : IBinaryInteger<T> => T.RotateLeft(a, places);

    [IntrinsicImplementation]
    public static bool Less<T>(T a, T b) where T : INumber<T> => a < b;

    [IntrinsicImplementation]
    public static bool LessOrEqual<T>(T a, T b) where T : INumber<T> => a <= b;

    [IntrinsicImplementation]
    public static bool Equal<T>(T a, T b) where T : INumber<T> => a == b;

    [IntrinsicImplementation]
    public static T Select<T>(bool flag, T a, T b) => flag ? a : b;

    /// <summary>An integer that becomes a real is read as signed, and must be an <see cref="int"/>.</summary>
    [IntrinsicImplementation]
    public static TTo Convert<TFrom, TTo>(TFrom a) where TFrom : INumber<TFrom> where TTo : INumber<TTo> =>
        TTo.CreateTruncating(a);

    [IntrinsicImplementation]
    public static TTo Reinterpret<TFrom, TTo>(TFrom a) where TFrom : struct where TTo : struct =>
        Unsafe.BitCast<TFrom, TTo>(a);

    /// <summary>Keeps a constant from ILGPU, whose OpenCL loses the sign of a zero.</summary>
    [IntrinsicImplementation]
    public static T Copy<T>(T a) => a;
}
