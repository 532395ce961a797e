using System.Diagnostics;
using System.Numerics;
using static System.BitConverter;

namespace MalariaHpc.Compiler.Programs;

/// <summary>
/// What each operation means, on the bits of its operands. It folds constants, and every back end must agree with it.
/// </summary>
internal static class Semantics
{
    public static ulong Apply(Node node, ulong a, ulong b, ulong c)
    {
        Op op = node.Op;
        Kind from = node[0].Kind;
        return op switch
        {
            Op.Select => a != 0 ? b : c,
            Op.Reinterpret => a,
            Op.Not => a ^ 1,
            Op.Convert => (from, node.Kind) switch
            {
                (Kind.Single, _) => DoubleToUInt64Bits(AsSingle(a)),
                (Kind.Double, _) => SingleToUInt32Bits((float)AsDouble(a)),
                (_, Kind.Single) => SingleToUInt32Bits((int)a),
                _ => (uint)a,
            },
            Op.Less or Op.LessOrEqual or Op.Equal => from switch
            {
                Kind.Single => Compare(op, AsSingle(a), AsSingle(b)),
                Kind.Double => Compare(op, AsDouble(a), AsDouble(b)),
                _ => Compare(op, a, b),
            },
            _ => from switch
            {
                Kind.Single => SingleToUInt32Bits(Real(op, AsSingle(a), AsSingle(b), AsSingle(c))),
                Kind.Double => DoubleToUInt64Bits(Real(op, AsDouble(a), AsDouble(b), AsDouble(c))),
                Kind.Long => Integer(op, a, b, (int)node.Bits),
                _ => Integer(op, (uint)a, (uint)b, (int)node.Bits),
            },
        };
    }

    private static float AsSingle(ulong bits) => UInt32BitsToSingle((uint)bits);

    private static double AsDouble(ulong bits) => UInt64BitsToDouble(bits);

    private static ulong Compare<T>(Op op, T a, T b) where T : INumber<T>
    {
        bool holds = op switch
        {
            Op.Less => a < b,
            Op.Equal => a == b,
            _ => a <= b,
        };
        return holds ? 1UL : 0;
    }

    private static T Real<T>(Op op, T a, T b, T c) where T : IFloatingPointIeee754<T> => op switch
    {
        Op.Add => a + b,
        Op.Subtract => a - b,
        Op.Multiply => a * b,
        Op.Divide => a / b,
        Op.Fma => T.FusedMultiplyAdd(a, b, c),
        Op.Negate => -a,
        Op.Abs => T.Abs(a),
        Op.Sqrt => T.Sqrt(a),
        Op.Floor => T.Floor(a),
        Op.Min => a < b ? a : b,
        Op.Max => a > b ? a : b,
        _ => throw new UnreachableException($"{op} of reals."),
    };

    private static T Integer<T>(Op op, T a, T b, int places) where T : IBinaryInteger<T> => op switch
    {
        Op.Add => a + b,
        Op.Subtract => a - b,
        Op.Multiply => a * b,
        Op.And => a & b,
        Op.Or => a | b,
        Op.Xor => a ^ b,
        Op.ShiftLeft => a << places,
        Op.ShiftRight => a >>> places,
        Op.RotateLeft => T.RotateLeft(a, places),
        _ => throw new UnreachableException($"{op} of integers."),
    };
}
