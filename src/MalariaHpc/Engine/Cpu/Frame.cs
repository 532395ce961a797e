namespace MalariaHpc.Engine.Cpu;

/// <summary>The arguments of generated code. Addresses are those of the tile's first lane.</summary>
internal struct Frame
{
    public nint State;
    public nint GroupBytes;
    public nint Scratch;
    public nint Columns;

    /// <summary>The same for columns that hold Singles, whose lanes lie closer.</summary>
    public nint FloatColumns;
    public nint ColumnBytes;
    public nint Uniforms;
    public nint Tables;

    /// <summary>Where a loop that tests a condition lists the lanes that it passed over.</summary>
    public nint Pending;
}

/// <summary>
/// Runs over the registers that start at the listed lanes, at least one, and returns how many it left pending.
/// </summary>
internal delegate int LaneLoop(nint frame, nint lanes, int count);
