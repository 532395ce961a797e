using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Compiler.Programs;

/// <summary>Numbers that a program reads by index.</summary>
internal sealed class LookupTable
{
    public LookupTable(double[] values)
    {
        Values = values;
        Fingerprint = Fingerprint.Of(1).With(values);
    }

    private LookupTable()
    {
    }

    /// <summary>The table that comes with each batch of paths, where the others are part of the program.</summary>
    public static LookupTable OfBatch { get; } = new();

    /// <summary>Null for <see cref="OfBatch"/>.</summary>
    public double[]? Values { get; }

    public Fingerprint Fingerprint { get; }

    /// <summary>
    /// The entry at a whole index of kind Double. In a table with <see cref="Values"/> any index is safe: it is
    /// clamped, and NaN reads the first entry.
    /// </summary>
    public Node At(Node index)
    {
        if (Values is null) return Node.Lookup(this, index);
        Node clamped = Node.Min(Node.Max(index, index.Like(0)), index.Like(Values.Length - 1));
        return Node.Lookup(this, clamped);
    }
}
