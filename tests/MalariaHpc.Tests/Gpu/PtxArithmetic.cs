using System.Numerics;
using static System.BitConverter;

using Operation = System.Func<ulong, ulong, ulong, ulong>;

namespace MalariaHpc.Tests.Gpu;

/// <summary>PTX instructions on the bits of their operands. Arithmetic on reals must name its rounding.</summary>
internal static class PtxArithmetic
{
    public static Operation Of(string instruction)
    {
        int dot = instruction.LastIndexOf('.');
        string name = instruction[..dot];
        string type = instruction[(dot + 1)..];
        return Conversion(instruction) ?? type switch
        {
            _ when name == "selp" => (a, b, c) => c != 0 ? a : b,
            _ when name == "mov" => (a, _, _) => a,
            "pred" when name == "not" => (a, _, _) => a ^ 1,
            "f32" => Real(name, bits => UInt32BitsToSingle((uint)bits), Bits),
            "f64" => Real(name, UInt64BitsToDouble, DoubleToUInt64Bits),
            "u32" or "b32" or "pred" => Integer<uint>(name, value => value),
            "s32" => Integer<int>(name, value => (uint)value),
            "u64" or "b64" => Integer<ulong>(name, value => value),
            "s64" => Integer<long>(name, value => (ulong)value),
            _ => null,
        } ?? throw new NotSupportedException(instruction);
    }

    /// <summary>A GPU has one NaN in single precision, unlike the processor's. No result may depend on that.</summary>
    private static ulong Bits(float value) => float.IsNaN(value) ? 0x7FFF_FFFF : SingleToUInt32Bits(value);

    private static Operation Conversion(string instruction) => instruction switch
    {
        "cvt.f64.f32" => (a, _, _) => DoubleToUInt64Bits(UInt32BitsToSingle((uint)a)),
        "cvt.rn.f32.f64" => (a, _, _) => Bits((float)UInt64BitsToDouble(a)),
        "cvt.rn.f32.s32" => (a, _, _) => Bits((int)a),
        "cvt.rn.f64.s32" => (a, _, _) => DoubleToUInt64Bits((int)a),
        "cvt.rn.f64.s64" => (a, _, _) => DoubleToUInt64Bits((long)a),
        "cvt.rzi.s32.f64" => (a, _, _) => (uint)(int)UInt64BitsToDouble(a),
        "cvt.s64.s32" => (a, _, _) => (ulong)(int)a,
        "cvt.u64.u32" or "cvt.u32.u64" or "cvt.s32.s64" => (a, _, _) => (uint)a,
        "cvta.to.global.u64" => (a, _, _) => a,
        "mul.wide.u32" => (a, b, _) => (ulong)(uint)a * (uint)b,
        "mul.wide.s32" => (a, b, _) => (ulong)((long)(int)a * (int)b),
        "mad.wide.u32" => (a, b, c) => ((ulong)(uint)a * (uint)b) + c,
        "shf.l.wrap.b32" => (a, b, c) => (uint)((((b << 32) | (uint)a) << (int)(c & 31)) >> 32),
        _ => null,
    };

    private static Operation Real<T>(string name, Func<ulong, T> read, Func<T, ulong> write)
        where T : IFloatingPointIeee754<T> => name switch
        {
            "add.rn" => (a, b, _) => write(read(a) + read(b)),
            "sub.rn" => (a, b, _) => write(read(a) - read(b)),
            "mul.rn" => (a, b, _) => write(read(a) * read(b)),
            "div.rn" => (a, b, _) => write(read(a) / read(b)),
            "fma.rn" => (a, b, c) => write(T.FusedMultiplyAdd(read(a), read(b), read(c))),
            "sqrt.rn" => (a, _, _) => write(T.Sqrt(read(a))),
            "neg" => (a, _, _) => write(-read(a)),
            "abs" => (a, _, _) => write(T.Abs(read(a))),
            "cvt.rmi.f32" or "cvt.rmi.f64" => (a, _, _) => write(T.Floor(read(a))),
            _ => Comparison(name, read),
        };

    private static Operation Integer<T>(string name, Func<T, ulong> write) where T : IBinaryInteger<T>
    {
        static T Read(ulong bits) => T.CreateTruncating(bits);

        static int Places(ulong bits)
        {
            int width = 8 * T.Zero.GetByteCount();
            return (uint)bits < width ? (int)bits : throw new NotSupportedException("A shift by the whole width.");
        }

        return name switch
        {
            "add" => (a, b, _) => write(Read(a) + Read(b)),
            "sub" => (a, b, _) => write(Read(a) - Read(b)),
            "mul.lo" => (a, b, _) => write(Read(a) * Read(b)),
            "mad.lo" => (a, b, c) => write((Read(a) * Read(b)) + Read(c)),
            "div" => (a, b, _) => write(Read(a) / Read(b)),
            "rem" => (a, b, _) => write(Read(a) % Read(b)),
            "min" => (a, b, _) => write(T.Min(Read(a), Read(b))),
            "max" => (a, b, _) => write(T.Max(Read(a), Read(b))),
            "and" => (a, b, _) => write(Read(a) & Read(b)),
            "or" => (a, b, _) => write(Read(a) | Read(b)),
            "xor" => (a, b, _) => write(Read(a) ^ Read(b)),
            "shl" => (a, b, _) => write(Read(a) << Places(b)),
            "shr" => (a, b, _) => write(Read(a) >> Places(b)),
            "setp.ne" => (a, b, _) => Read(a) != Read(b) ? 1UL : 0,
            _ => Comparison(name, Read),
        };
    }

    private static Operation Comparison<T>(string name, Func<ulong, T> read) where T : INumber<T> => name switch
    {
        "setp.lt" => (a, b, _) => read(a) < read(b) ? 1UL : 0,
        "setp.le" => (a, b, _) => read(a) <= read(b) ? 1UL : 0,
        "setp.gt" => (a, b, _) => read(a) > read(b) ? 1UL : 0,
        "setp.ge" => (a, b, _) => read(a) >= read(b) ? 1UL : 0,
        "setp.eq" => (a, b, _) => read(a) == read(b) ? 1UL : 0,
        _ => null,
    };
}
