using System.Runtime.CompilerServices;

namespace MalariaHpc.Engine.Statistics;

/// <summary>
/// A sum of doubles whose bits do not depend on the order or grouping of its terms. Each term is cut into 32-bit digits
/// at fixed places on the number line, and digits are added as integers without carry. The five highest places that any
/// term reached are kept, so at least 96 bits below the largest term, for up to 2³¹ terms. Checkpoints store these
/// fields as they are.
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

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(double term)
    {
        long bits = BitConverter.DoubleToInt64Bits(term);
        long exponent = (bits >> 52) & 0x7FF;
        long sign = (bits >> 63) | 1;
        long mantissa = (bits & ((1L << 52) - 1)) | (exponent == 0 ? 0 : 1L << 52);
        long place = exponent == 0x7FF ? Overflowed : (exponent >> 5) + 2;
        int offset = (int)(Math.Max(exponent, 1) & 31);
        if (place > top) RaiseTo(place);

        // The mantissa, moved up by the offset, spans three digits.
        long k = top - place;
        long upper = mantissa >> (32 - offset);
        if (k < Kept) digits[(int)k] += sign * (upper >> 32);
        if (k + 1 < Kept) digits[(int)k + 1] += sign * (uint)upper;
        if (k + 2 < Kept) digits[(int)k + 2] += sign * (uint)(mantissa << offset);
    }

    public void Add(in ReproducibleSum other)
    {
        if (other.top > top) RaiseTo(other.top);
        for (int k = (int)(top - other.top), from = 0; k < Kept; k++) digits[k] += other.digits[from++];
    }

    private void RaiseTo(long place)
    {
        int rise = (int)(place - top);
        for (int k = Kept - 1; k >= 0; k--) digits[k] = k >= rise ? digits[k - rise] : 0;
        top = place;
    }

    [InlineArray(Kept)]
    private struct Digits
    {
        private long first;
    }
}
