namespace MalariaHpc.Compiler.Programs;

/// <summary>The type of a value in a step program.</summary>
internal enum Kind
{
    Single,
    Double,

    /// <summary>32 bits, unsigned.</summary>
    Word,

    /// <summary>64 bits, unsigned.</summary>
    Long,

    /// <summary>The result of a comparison. It cannot be kept in a slot.</summary>
    Flag,
}

internal static class Kinds
{
    public static bool IsReal(this Kind kind) => kind is Kind.Single or Kind.Double;

    public static bool IsWide(this Kind kind) => kind is Kind.Double or Kind.Long;

    /// <summary>The other kind of the same width.</summary>
    public static Kind Reinterpreted(this Kind kind) => kind switch
    {
        Kind.Single => Kind.Word,
        Kind.Word => Kind.Single,
        Kind.Double => Kind.Long,
        _ => Kind.Double,
    };
}
