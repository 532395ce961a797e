using MalariaHpc.Compiler.Programs;

namespace MalariaHpc.Compiler.Random;

/// <summary>
/// One path's words for one source of noise: xoshiro128++ (Blackman and Vigna, 2021), started by Philox from the seed,
/// the path's index and the source's name. Draw with <see cref="Next"/>, then put <see cref="Advance"/> in the same
/// statement.
/// </summary>
internal sealed class RandomStream
{
    private readonly string source;
    private readonly Slot[] slots;
    private Node[] state;

    public RandomStream(string source)
    {
        this.source = source;
        slots = [.. Enumerable.Range(0, 4).Select(i => new Slot($"random {source} {i}", Kind.Word))];
        state = Stored();
    }

    /// <summary>One step of xoshiro128++.</summary>
    public static (Node Word, Node[] State) Xoshiro(Node[] s)
    {
        Node word = Node.RotateLeft(s[0] + s[3], 7) + s[0];
        Node third = s[2] ^ s[0];
        Node fourth = s[3] ^ s[1];
        return (word, [s[0] ^ fourth, s[1] ^ third, third ^ (s[1] << 9), Node.RotateLeft(fourth, 11)]);
    }

    /// <summary>The one state that xoshiro cannot leave, all zeros, has the chance 2⁻¹²⁸.</summary>
    public Statement Start(ulong seed, Node path) => Statement.Assign(Store(Philox.Words(seed, path, source)));

    public Node Next()
    {
        (Node word, state) = Xoshiro(state);
        return word;
    }

    /// <summary>Assignments that move the stream past the words drawn since the last call.</summary>
    public Assignment[] Advance()
    {
        Assignment[] assignments = Store(state);
        state = Stored();
        return assignments;
    }

    private Assignment[] Store(Node[] words) => [.. slots.Zip(words, (slot, word) => new Assignment(slot, word))];

    private Node[] Stored() => [.. slots.Select(slot => (Node)slot)];
}
