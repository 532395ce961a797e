using MalariaHpc.Compiler.Programs;

namespace MalariaHpc.Engine.Cpu;

/// <summary>
/// Machine code for routines that share their slots. Any number of threads may run it, each with its own
/// <see cref="Tile"/>.
/// </summary>
internal sealed class CpuCode
{
    /// <summary>
    /// A tile must stay well inside the second-level cache. Within that, longer is faster: each loop starts with a
    /// mispredicted call.
    /// </summary>
    private const int TileBytes = 80 << 10;

    private const int FewestGroups = 4;
    private const int MostLanes = 512;

    /// <param name="routines">Lists of statements. One that stands in several places is compiled once.</param>
    /// <param name="hostSlots">Columns and uniforms that the host uses even if no statement does.</param>
    /// <param name="vectorBits">One of <see cref="Instructions.Widths"/>; by default the widest.</param>
    /// <param name="busiest">The routine that runs most, whose slots decide a tile's length; by default all.</param>
    public CpuCode(
        IReadOnlyList<IReadOnlyList<Statement>> routines,
        IEnumerable<Slot> hostSlots,
        int? vectorBits = null,
        IReadOnlyList<Statement>? busiest = null)
    {
        List<Statement> statements = [.. routines.SelectMany(routine => routine).Distinct()];
        Layout = new(Instructions.OfWidth(vectorBits ?? Instructions.Widths[0]), statements, hostSlots);
        var compiled = new Dictionary<Statement, CompiledStatement>();
        foreach (Statement statement in statements) compiled[statement] = new(statement, Layout);
        Routines = [.. routines.Select(routine => routine.Select(statement => compiled[statement]).ToArray())];
        ScratchBytes = compiled.Values.Select(statement => statement.ScratchBytes).DefaultIfEmpty().Max();
        TileLanes = TileLanesFor(busiest ?? statements);
        Tables = [.. Layout.Tables.Select(table => table.Values is { } values ? PinnedBuffer.CopyOf(values) : null)];
    }

    public Layout Layout { get; }

    /// <summary>In the order they were given.</summary>
    public IReadOnlyList<CompiledStatement[]> Routines { get; }

    /// <summary>The most lanes that a tile takes.</summary>
    public int TileLanes { get; }

    /// <summary>For each group of a tile.</summary>
    public int ScratchBytes { get; }

    /// <summary>Null in the place of the batch's table.</summary>
    public IReadOnlyList<PinnedBuffer?> Tables { get; }

    /// <summary>A power of two of groups: as many as fit in <see cref="TileBytes"/>, within the limits.</summary>
    private int TileLanesFor(IReadOnlyList<Statement> statements)
    {
        int fitting = TileBytes / Math.Max(1, BytesInUse(statements));
        int groups = Math.Clamp(fitting, FewestGroups, MostLanes / Layout.GroupLanes);
        return Layout.GroupLanes << int.Log2(groups);
    }

    /// <summary>
    /// The bytes of a group that these statements touch. Lines that they pass over take no room in the cache.
    /// </summary>
    private int BytesInUse(IReadOnlyList<Statement> statements)
    {
        List<Node> nodes = Node.InOrder(statements.SelectMany(statement => statement.Roots));
        IEnumerable<Slot> read = nodes.Select(node => node.Slot).OfType<Slot>();
        IEnumerable<Slot> touched = read.Union(statements.SelectMany(statement => statement.Targets));
        return touched.Where(slot => slot.Storage == StorageClass.Private).Sum(slot => Layout.BytesOf(slot.Kind));
    }
}
