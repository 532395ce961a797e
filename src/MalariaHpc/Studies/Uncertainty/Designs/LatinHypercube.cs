using System.Numerics;
using MalariaHpc.Compiler.Programs;
using MalariaHpc.Compiler.Random;
using MalariaHpc.Compiler.Simulations;
using static MalariaHpc.Compiler.Programs.Node;

namespace MalariaHpc.Studies.Uncertainty.Designs;

/// <summary>
/// Each randomisation cuts every axis into as many strata as it has points, and deals them out by a keyed permutation.
/// Indices past the last path fill further hypercubes of the same size.
/// </summary>
internal sealed class LatinHypercube(long paths) : IDesign
{
    private const int Rounds = 6;

    private readonly int bits = BitOperations.Log2((ulong)Math.Max(1, (paths - 1) / Design.Replicates)) + 1;

    public bool IsReplicated => true;

    public Node Coordinate(PathStart start, Node index, int dimension, string name)
    {
        ulong seed = start.Simulation.Seed;
        Node replicate = index & (Design.Replicates - 1);
        Node number = (index >> Design.ReplicateBits).ConvertTo(Kind.Double);
        Node lastNumber = Floor((paths - 1 - replicate.ConvertTo(Kind.Double)) / Design.Replicates);
        Node size = Max(lastNumber + 1, number.Like(1));
        Node cube = Floor(number / size);

        Slot[] key = [.. Enumerable.Range(0, 4).Select(i => new Slot($"@order of the hypercube {i}", Kind.Word))];
        Node counter = (cube.ConvertTo(Kind.Word) << Design.ReplicateBits) | replicate;
        Node place = Shuffled(start, number - (cube * size), size, key, Philox.Words(seed, counter, $"order {name}"));

        // A random rotation makes each stratum equally likely, however good the permutation is.
        Node rotated = place.ConvertTo(Kind.Double) + Floor(((Node)key[3]).ToUnit() * size);
        Node stratum = Select(rotated < size, rotated, rotated - size);
        Node withinStratum = RandomDesign.Coordinate(seed, index, name);
        return Min((stratum + withinStratum) / size, size.Like(Math.BitDecrement(1.0)));
    }

    /// <summary>Sets the key to the words, and gives the place of a number in that key's order of the strata.</summary>
    private Node Shuffled(PathStart start, Node number, Node size, Slot[] key, Node[] words)
    {
        var place = new Slot("@stratum of the hypercube", Kind.Word);
        var strata = new Slot("@strata of the hypercube", Kind.Word);
        start.Add(Statement.Assign([
            new(place, number.ConvertTo(Kind.Word)),
            new(strata, size.ConvertTo(Kind.Word)),
            .. key.Zip(words, (slot, word) => new Assignment(slot, word))]));

        // Following a permutation of a power of two until it comes back below the size permutes the smaller range.
        var shuffle = new Assignment(place, Permuted(place, key));
        start.Add(Statement.Assign(shuffle));
        start.Add(Statement.While((Node)strata <= place, shuffle));
        return place;
    }

    private Node Permuted(Node x, Slot[] key)
    {
        for (int round = 0; round < Rounds; round++)
        {
            Node factor = RotateLeft(key[round % 3], 1 + (5 * round)) | Word(1);
            Node term = RotateLeft(key[(round + 1) % 3], 31 - (5 * round));
            x = ((x * factor) + term) & ((1u << bits) - 1);
            x ^= x >> ((bits + 1) / 2);
        }

        return x;
    }
}
