using System.Runtime.CompilerServices;

namespace MalariaHpc.Statistics;

/// <summary>
/// A sum of doubles whose bits do not depend on the order or grouping of its terms. Each term is cut into 32-bit digits
/// at fixed places on the number line, and digits are added as integers without carry. The five highest places that any
/// term reached are kept, so at least 96 bits below the largest term, for up to 2³¹ terms. Checkpoints store these fields as they are.
/// </summary>
internal struct ReproducibleSum
{
    private const int Kept = 5;

    /// <summary>A term that is not finite lands here, above every finite one.</summary>
    private const long Overflowed = 100;

    /// <summary>The place of digit 0; digit k is k places lower.</summary>
    private long top;
    private Digits digits;

    public readonly double Value
    {
        get
        {
            double value = 0;
            for (int k = 0; k < Kept; k++) value += Math.ScaleB(digits[k], (32 * ((int)top - k)) - 1075);
            return top == Overflowed ? double.NaN : value;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(double term)
    {
        long bits = BitConverter.DoubleToInt64Bits(term), exponent = (bits >> 52) & 0x7FF;
        UInt128 magnitude = (UInt128)((bits & ((1L << 52) - 1)) | (exponent == 0 ? 0 : 1L << 52)) << (int)(Math.Max(exponent, 1) % 32);
        var single = new ReproducibleSum { top = exponent == 0x7FF ? Overflowed : (exponent / 32) + 2 };
        for (int k = 0; k < 3; k++) single.digits[k] = (uint)(magnitude >> (32 * (2 - k))) * (bits < 0 ? -1L : 1L);
        Add(single);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(in ReproducibleSum other)
    {
        if (other.top > top)
        {
            for (int k = Kept - 1, rise = (int)(other.top - top); k >= 0; k--) digits[k] = k >= rise ? digits[k - rise] : 0;
            top = other.top;
        }

        for (int k = (int)(top - other.top), from = 0; k < Kept; k++) digits[k] += other.digits[from++];
    }

    [InlineArray(Kept)]
    private struct Digits
    {
        private long first;
    }
}
