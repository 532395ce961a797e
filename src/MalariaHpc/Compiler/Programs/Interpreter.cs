namespace MalariaHpc.Compiler.Programs;

/// <summary>
/// Evaluates nodes one at a time by their <see cref="Semantics"/>. It starts at once, where compiling takes
/// milliseconds. Not for two threads.
/// </summary>
internal sealed class Interpreter
{
    /// <summary>Each node with the places of its operands. For a slot, A is its place among the inputs.</summary>
    private readonly (Node Node, int A, int B, int C)[] steps;

    private readonly int[] results;
    private readonly ulong[] bits;

    public Interpreter(IReadOnlyList<Node> roots, IReadOnlyList<Slot> inputs)
    {
        List<Node> order = Node.InOrder(roots);
        var place = order.Index().ToDictionary(entry => entry.Item, entry => entry.Index);
        var inputPlace = inputs.Index().ToDictionary(entry => entry.Item, entry => entry.Index);
        steps = [.. order.Select(node => (node, First(node), Operand(node, 1), Operand(node, 2)))];
        results = [.. roots.Select(root => place[root])];
        bits = new ulong[steps.Length];

        int First(Node node) => node.Slot is { } slot ? inputPlace[slot] : Operand(node, 0);

        int Operand(Node node, int index) => index < node.Operands.Count ? place[node[index]] : 0;
    }

    public int Size => steps.Length;

    /// <summary>Takes the bits of each input and gives the bits of each root.</summary>
    public void Run(ReadOnlySpan<ulong> inputs, Span<ulong> outputs, ReadOnlySpan<double> batchTable = default)
    {
        for (int i = 0; i < steps.Length; i++)
        {
            var (node, a, b, c) = steps[i];
            bits[i] = node.Op switch
            {
                Op.Constant => node.Bits,
                Op.Read => inputs[a],
                Op.Lookup => Entry(node.Table?.Values ?? batchTable, bits[a]),
                _ => Semantics.Apply(node, bits[a], bits[b], bits[c]),
            };
        }

        for (int i = 0; i < results.Length; i++) outputs[i] = bits[results[i]];
    }

    private static ulong Entry(ReadOnlySpan<double> table, ulong indexBits)
    {
        int index = (int)BitConverter.UInt64BitsToDouble(indexBits);
        return BitConverter.DoubleToUInt64Bits(table[index]);
    }
}
