using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace MalariaHpc.Engine.Cpu;

/// <summary>Table lookups for generated code. The program keeps its indices in range.</summary>
internal static unsafe class Gather
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double At(double index, nint table) => ((double*)table)[double.ConvertToIntegerNative<int>(index)];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector128<double> At(Vector128<double> index, nint table) =>
        Vector128.Create(At(index[0], table), At(index[1], table));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector256<double> At(Vector256<double> index, nint table) =>
        Avx2.GatherVector256((double*)table, Avx.ConvertToVector128Int32WithTruncation(index), sizeof(double));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector512<double> At(Vector512<double> index, nint table) =>
        Vector512.Create(At(index.GetLower(), table), At(index.GetUpper(), table));
}
