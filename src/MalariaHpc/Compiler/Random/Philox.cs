using MalariaHpc.Compiler.Programs;
using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Compiler.Random;

/// <summary>
/// Philox4x32-10 (Salmon, Moraes, Dror and Shaw, 2011): four random words as a pure function of a counter and a key.
/// </summary>
internal static class Philox
{
    public static Node[] Words(Node[] counter, ulong key)
    {
        Node[] words = counter;
        uint keyLow = (uint)key;
        uint keyHigh = (uint)(key >> 32);
        for (int round = 0; round < 10; round++)
        {
            words = Round(words, Node.Word(keyLow), Node.Word(keyHigh));
            keyLow += 0x9E3779B9;
            keyHigh += 0xBB67AE85;
        }

        return words;
    }

    /// <summary>Four words that depend only on the seed, a word-sized index and the name of their purpose.</summary>
    public static Node[] Words(ulong seed, Node index, string purpose)
    {
        var name = Fingerprint.Of(0).With(purpose);
        uint[] nameWords = [(uint)name.High, (uint)(name.Low >> 32), (uint)name.Low];
        return Words([index, .. nameWords.Select(Node.Word)], seed);
    }

    private static Node[] Round(Node[] words, Node keyLow, Node keyHigh)
    {
        Node first = words[0].ConvertTo(Kind.Long) * 0xD2511F53;
        Node second = words[2].ConvertTo(Kind.Long) * 0xCD9E8D57;
        return [High(second) ^ words[1] ^ keyLow, Low(second), High(first) ^ words[3] ^ keyHigh, Low(first)];
    }

    private static Node High(Node product) => Low(product >> 32);

    private static Node Low(Node product) => product.ConvertTo(Kind.Word);
}
