using MalariaHpc.Compiler.Programs;

namespace MalariaHpc.Compiler.Random;

/// <summary>
/// SplitMix64 (Steele, Lea and Flood, 2014). It stretches the 64 bits of one draw into as many as a rejection loop
/// wants, so that a path's stream moves equally far whatever the loop does.
/// </summary>
internal static class SplitMix
{
    public static (Node Bits, Node State) Next(Node state)
    {
        state += Long(0x9E3779B97F4A7C15);
        Node z = (state ^ (state >> 30)) * Long(0xBF58476D1CE4E5B9);
        z = (z ^ (z >> 27)) * Long(0x94D049BB133111EB);
        return (z ^ (z >> 31), state);
    }

    /// <summary>The middle of one of 2⁵² equal parts of (0, 1), picked by the high bits.</summary>
    public static Node Uniform(Node bits)
    {
        const double HalfPart = 1.0 / (1L << 53);
        Node fromOneToTwo = ((bits >> 12) | Node.Number(Kind.Double, 1).Reinterpret()).Reinterpret();
        return fromOneToTwo - (1 - HalfPart);
    }

    private static Node Long(ulong bits) => Node.Constant(Kind.Long, bits);
}
