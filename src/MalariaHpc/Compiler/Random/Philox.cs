using MalariaHpc.Compiler.Programs;
using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Compiler.Random;

/// <summary>Philox4x32-10 (Salmon, Moraes, Dror and Shaw, 2011): four random words as a pure function of a counter and a key.</summary>
internal static class Philox
{
    public static Node[] Words(Node[] counter, ulong key)
    {
        var (a, b, c, d) = (counter[0], counter[1], counter[2], counter[3]);
        var (keyLow, keyHigh) = ((uint)key, (uint)(key >> 32));
        for (int round = 0; round < 10; round++)
        {
            Node first = a.ConvertTo(Kind.Long) * 0xD2511F53, second = c.ConvertTo(Kind.Long) * 0xCD9E8D57;
            (a, b, c, d) = (High(second) ^ b ^ Node.Word(keyLow), second.ConvertTo(Kind.Word), High(first) ^ d ^ Node.Word(keyHigh), first.ConvertTo(Kind.Word));
            (keyLow, keyHigh) = (keyLow + 0x9E3779B9, keyHigh + 0xBB67AE85);
        }

        return [a, b, c, d];
    }

    /// <summary>Four words that depend on nothing but the seed, a word-sized index and the name of what they are for.</summary>
    public static Node[] Words(ulong seed, Node index, string purpose)
    {
        var name = Fingerprint.Of(0).With(purpose);
        return Words([index, Node.Word((uint)name.High), Node.Word((uint)(name.Low >> 32)), Node.Word((uint)name.Low)], seed);
    }

    private static Node High(Node product) => (product >> 32).ConvertTo(Kind.Word);
}
