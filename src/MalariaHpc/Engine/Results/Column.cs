namespace MalariaHpc.Engine.Results;

/// <summary>Checkpoints store these numbers.</summary>
internal enum ColumnType { Int32 = 0, Int64 = 1, Double = 2, Text = 3 }

internal sealed record Column(string Name, ColumnType Type = ColumnType.Double)
{
    public static Column Text(string name) => new(name, ColumnType.Text);

    public static Column Count(string name) => new(name, ColumnType.Int64);
}
