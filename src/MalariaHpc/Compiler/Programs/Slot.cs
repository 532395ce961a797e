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
