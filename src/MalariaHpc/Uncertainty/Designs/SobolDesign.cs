using MalariaHpc.Programs;
using MalariaHpc.Random;
using MalariaHpc.Schemes;

namespace MalariaHpc.Uncertainty.Designs;

/// <summary>
/// Sobol's sequence, scrambled anew for each randomisation. Digits are held with the first in the lowest bit, where sums and products
/// change each digit by a function of those before it alone. That is Owen's nested scrambling, with a hash for its tree of coins (Laine and Karras, 2011).
/// </summary>
internal sealed class SobolDesign : IDesign
{
    public bool IsReplicated => true;

    public Node Coordinate(PathStart start, Node index, int dimension, string name)
    {
        Node digits = DirectionNumbers.Of(dimension).Take(32 - Design.ReplicateBits)
            .Select((direction, bit) => (0 - ((index >> (Design.ReplicateBits + bit)) & 1)) & direction).Aggregate((a, b) => a ^ b);
        Node[] key = Philox.Words(start.Simulation.Seed, index & (Design.Replicates - 1), $"scramble {name}");
        return Reversed(Scrambled(digits, key)).ToUnit();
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
