using System.Runtime.InteropServices;

namespace MalariaHpc.Language.Expressions;

/// <summary>
/// A 128-bit hash of a graph's structure, the same on every machine. Graphs with one fingerprint are taken as equal,
/// which shares common subexpressions without a global table and gives operands a reproducible order.
/// </summary>
internal readonly record struct Fingerprint(ulong High, ulong Low) : IComparable<Fingerprint>
{
    public static Fingerprint Of(ulong value) => new Fingerprint(0x243F6A8885A308D3, 0x13198A2E03707344).With(value);

    public Fingerprint With(ulong value)
    {
        ulong high = Mix(High ^ value);
        ulong low = Mix(Low + high);
        return new(high + Mix(low ^ 0x9E3779B97F4A7C15), low);
    }

    public Fingerprint With(Fingerprint other) => With(other.High).With(other.Low);

    public Fingerprint With(string text)
    {
        Fingerprint result = With((ulong)text.Length);
        foreach (char c in text) result = result.With(c);
        return result;
    }

    public Fingerprint With(ReadOnlySpan<double> values)
    {
        Fingerprint result = With((ulong)values.Length);
        foreach (ulong bits in MemoryMarshal.Cast<double, ulong>(values)) result = result.With(bits);
        return result;
    }

    public int CompareTo(Fingerprint other) =>
        High != other.High ? High.CompareTo(other.High) : Low.CompareTo(other.Low);

    /// <summary>The finaliser of SplitMix64.</summary>
    private static ulong Mix(ulong z)
    {
        z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9;
        z = (z ^ (z >> 27)) * 0x94D049BB133111EB;
        return z ^ (z >> 31);
    }
}
