using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Compiler.Programs;

internal enum StorageClass
{
    /// <summary>Each path has its own, which only the program sees. It is undefined until assigned.</summary>
    Private,

    /// <summary>Each path has its own Double, which the host writes or reads.</summary>
    Column,

    /// <summary>One Double for all paths, which only the host writes.</summary>
    Uniform,
}

/// <summary>A variable of a step program. Slots with the same name, kind and storage are one.</summary>
internal sealed record Slot(string Name, Kind Kind, StorageClass Storage = StorageClass.Private)
{
    public static Slot Column(string name) => new(name, Kind.Double, StorageClass.Column);
}

/// <summary>Numbers that a program reads by index.</summary>
internal sealed class LookupTable
{
    public LookupTable(double[] values) => (Values, Fingerprint) = (values, Fingerprint.Of(1).With(values));

    private LookupTable()
    {
    }

    /// <summary>The table that comes with each batch of paths, where the others are part of the program.</summary>
    public static LookupTable OfBatch { get; } = new();

    /// <summary>Null for <see cref="OfBatch"/>.</summary>
    public double[]? Values { get; }

    public Fingerprint Fingerprint { get; }

    /// <summary>The entry at a whole index of kind Double. Any index is safe: it is clamped, and NaN reads the first entry.</summary>
    public Node At(Node index) => Node.Lookup(this, Values is null ? index : Node.Min(Node.Max(index, index.Like(0)), index.Like(Values.Length - 1)));
}
