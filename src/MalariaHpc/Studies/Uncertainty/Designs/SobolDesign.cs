using MalariaHpc.Compiler.Programs;
using MalariaHpc.Compiler.Random;
using MalariaHpc.Compiler.Simulations;

namespace MalariaHpc.Studies.Uncertainty.Designs;

/// <summary>
/// Sobol's sequence, scrambled anew for each randomisation. Digits are held with the first in the lowest bit, where sums and products
/// change each digit by a function of those before it alone. That is Owen's nested scrambling, with a hash for its tree of coins (Laine and Karras, 2011).
/// </summary>
internal sealed class SobolDesign : IDesign
{
    /// <summary>Small tables stand in for most of the arithmetic, which would take longer to compile than to run.</summary>
    private const int BitsAtOnce = 7;

    public bool IsReplicated => true;

    public Node Coordinate(PathStart start, Node index, int dimension, string name)
    {
        Node digits = DirectionNumbers.Of(dimension).Take(32 - Design.ReplicateBits).Chunk(BitsAtOnce)
            .Select((directions, i) => Lookup(Sums(directions), (index >> (Design.ReplicateBits + (i * BitsAtOnce))) & ((1 << BitsAtOnce) - 1))).Aggregate((a, b) => a ^ b);
        ulong[][] keys = Keys(start.Simulation.Seed, name);
        Node[] key = [.. Enumerable.Range(0, 4).Select(i => Lookup(keys.Select(words => (uint)words[i]), index & (Design.Replicates - 1)))];
        return Reversed(Scrambled(digits, key)).ToUnit();
    }

    private static Node Lookup(IEnumerable<uint> words, Node index) =>
        Node.Lookup(new([.. words.Select(word => (double)word)]), index.ConvertTo(Kind.Double)).ConvertTo(Kind.Word);

    /// <summary>Entry i combines the directions that the bits of i pick.</summary>
    private static uint[] Sums(uint[] directions) => directions.Aggregate((uint[])[0], (sums, direction) => [.. sums, .. sums.Select(sum => sum ^ direction)]);

    /// <summary>Four words for each randomisation.</summary>
    private static ulong[][] Keys(ulong seed, string name)
    {
        var replicate = new Slot("replicate", Kind.Word);
        var philox = new Interpreter(Philox.Words(seed, replicate, $"scramble {name}"), [replicate]);
        ulong[][] keys = [.. Enumerable.Range(0, Design.Replicates).Select(_ => new ulong[4])];
        foreach (var (number, words) in keys.Index()) philox.Run([(ulong)number], words);
        return keys;
    }

    /// <summary>Every line is one-to-one, and the first adds a uniform word, so the result is exactly uniform. The constants need only be even.</summary>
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
        foreach (var (places, mask) in ((int, uint)[])[(1, 0x55555555), (2, 0x33333333), (4, 0x0F0F0F0F), (8, 0x00FF00FF)])
            x = ((x >> places) & mask) | ((x & mask) << places);
        return Node.RotateLeft(x, 16);
    }
}
