using MalariaHpc.Compiler.Programs;

namespace MalariaHpc.Engine.Cpu;

/// <summary>Machine code for routines that share their slots. Any number of threads may run it, each with its own <see cref="Tile"/>.</summary>
internal sealed class CpuCode
{
    /// <summary>A tile must stay well inside the second-level cache. Within that, longer is faster: each loop starts with a mispredicted call.</summary>
    private const int TileBytes = 80 << 10, FewestGroups = 4, MostLanes = 512;

    /// <param name="routines">Lists of statements. One that stands in several places is compiled once.</param>
    /// <param name="hostSlots">Columns and uniforms that the host uses even if no statement does.</param>
    /// <param name="vectorBits">One of <see cref="Instructions.Widths"/>; by default the widest.</param>
    /// <param name="busiest">The routine that runs most, whose slots decide the length of a tile; by default all.</param>
    public CpuCode(IReadOnlyList<IReadOnlyList<Statement>> routines, IEnumerable<Slot> hostSlots, int? vectorBits = null, IReadOnlyList<Statement>? busiest = null)
    {
        List<Statement> statements = [.. routines.SelectMany(routine => routine).Distinct()];
        Layout = new(Instructions.OfWidth(vectorBits ?? Instructions.Widths[0]), statements, hostSlots);
        var compiled = statements.ToDictionary(statement => statement, statement => new CompiledStatement(statement, Layout));
        Routines = [.. routines.Select(routine => routine.Select(statement => compiled[statement]).ToArray())];
        ScratchBytes = compiled.Values.Select(statement => statement.ScratchBytes).DefaultIfEmpty().Max();
        TileLanes = Layout.GroupLanes << int.Log2(Math.Clamp(TileBytes / Math.Max(1, BytesInUse(busiest ?? statements)), FewestGroups, MostLanes / Layout.GroupLanes));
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

    /// <summary>The bytes of a group that these statements touch. Lines that they pass over take no room in the cache.</summary>
    private int BytesInUse(IReadOnlyList<Statement> statements) =>
        Node.InOrder(statements.SelectMany(statement => statement.Roots)).Select(node => node.Slot).Concat(statements.SelectMany(statement => statement.Targets))
            .OfType<Slot>().Where(slot => slot.Storage == StorageClass.Private).Distinct().Sum(slot => Layout.BytesOf(slot.Kind));
}
