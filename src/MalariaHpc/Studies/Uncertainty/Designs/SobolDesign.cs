using MalariaHpc.Compiler.Programs;
using MalariaHpc.Compiler.Random;
using MalariaHpc.Compiler.Simulations;

namespace MalariaHpc.Studies.Uncertainty.Designs;

/// <summary>
/// Sobol's sequence, scrambled anew for each randomisation. Digits are held with the first in the lowest bit, where
/// sums and products change each digit by a function of those before it alone. That is Owen's nested scrambling, with
/// a hash for its tree of coins (Laine and Karras, 2011).
/// </summary>
internal sealed class SobolDesign : IDesign
{
    /// <summary>Small tables stand in for most of the arithmetic, which takes longer to compile than to run.</summary>
    private const int BitsAtOnce = 7;

    public bool IsReplicated => true;

    public Node Coordinate(PathStart start, Node index, int dimension, string name)
    {
        Node digits = Digits(index, dimension);
        ulong[][] keys = Keys(start.Simulation.Seed, name);
        Node replicate = index & (Design.Replicates - 1);
        var key = new Node[4];
        for (int i = 0; i < key.Length; i++) key[i] = Lookup(keys.Select(words => (uint)words[i]), replicate);
        return Reversed(Scrambled(digits, key)).ToUnit();
    }

    /// <summary>The exclusive or of the direction numbers that the bits of the point's number pick.</summary>
    private static Node Digits(Node index, int dimension)
    {
        var groups = DirectionNumbers.Of(dimension).Take(32 - Design.ReplicateBits).Chunk(BitsAtOnce);
        return groups.Select(PartOf).Aggregate((a, b) => a ^ b);

        Node PartOf(uint[] directions, int group)
        {
            Node bits = (index >> (Design.ReplicateBits + (group * BitsAtOnce))) & ((1 << BitsAtOnce) - 1);
            return Lookup(Sums(directions), bits);
        }
    }

    private static Node Lookup(IEnumerable<uint> words, Node index) =>
        Node.Lookup(new([.. words.Select(word => (double)word)]), index.ConvertTo(Kind.Double)).ConvertTo(Kind.Word);

    /// <summary>Entry i combines the directions that the bits of i pick.</summary>
    private static uint[] Sums(uint[] directions)
    {
        uint[] sums = [0];
        foreach (uint direction in directions) sums = [.. sums, .. sums.Select(sum => sum ^ direction)];
        return sums;
    }

    /// <summary>Four words for each randomisation.</summary>
    private static ulong[][] Keys(ulong seed, string name)
    {
        var replicate = new Slot("replicate", Kind.Word);
        var philox = new Interpreter(Philox.Words(seed, replicate, $"scramble {name}"), [replicate]);
        ulong[][] keys = [.. Enumerable.Range(0, Design.Replicates).Select(_ => new ulong[4])];
        foreach (var (number, words) in keys.Index()) philox.Run([(ulong)number], words);
        return keys;
    }

    /// <summary>
    /// Every line is one-to-one, and the first adds a uniform word, so the result is exactly uniform. The constants
    /// need only be even.
    /// </summary>
    private static Node Scrambled(Node x, Node[] key)
    {
        x = (x * (key[0] | Node.Word(1))) + key[1];
        x ^= x * 0x9E3779BA;
        x = (x * (key[2] | Node.Word(1))) + key[3];
        x ^= x * 0x6A09E666;
        return x ^ (x * 0xBB67AE84);
    }

    private static Node Reversed(Node x)
    {
        (int Places, uint Mask)[] swaps = [(1, 0x55555555), (2, 0x33333333), (4, 0x0F0F0F0F), (8, 0x00FF00FF)];
        foreach (var (places, mask) in swaps) x = ((x >> places) & mask) | ((x & mask) << places);
        return Node.RotateLeft(x, 16);
    }
}
