using MalariaHpc.Compiler.Programs;
using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Engine.Cpu;

/// <summary>
/// Where each slot lives. Private slots are interleaved in groups of one register's worth of lanes, so a loop over the
/// lanes reads memory in a single stream. Columns are contiguous over all lanes, as the host wants them.
/// </summary>
internal sealed class Layout
{
    private readonly Dictionary<Slot, int> places = [];
    private readonly OrderedDictionary<Fingerprint, LookupTable> tables = [];

    public Layout(Instructions instructions, IReadOnlyList<Statement> statements, IEnumerable<Slot> hostSlots)
    {
        Instructions = instructions;
        List<Node> nodes = Node.InOrder(statements.SelectMany(RootsWithShortcut));
        foreach (Node node in nodes)
        {
            if (node.Table is { } table) tables[table.Fingerprint] = table;
        }

        // In the order they appear, so that programs which start alike have the same code for it.
        IEnumerable<Slot> written = statements.SelectMany(statement => statement.Targets);
        IEnumerable<Slot> read = nodes.Select(node => node.Slot).OfType<Slot>();
        IEnumerable<Slot> slots = [StepProgram.StepIndex, .. hostSlots, .. written, .. read];

        // Scalars stay aligned if the wide ones come first.
        if (GroupLanes == 1) slots = slots.OrderByDescending(slot => slot.Kind.IsWide());
        foreach (Slot slot in slots.Distinct())
        {
            places[slot] = slot.Storage switch
            {
                StorageClass.Column => Columns++,
                StorageClass.Uniform => Uniforms++,
                _ => GroupBytes,
            };
            if (slot.Storage == StorageClass.Private) GroupBytes += BytesOf(slot.Kind);
        }

        GroupBytes = (GroupBytes + 7) / 8 * 8;
    }

    public Instructions Instructions { get; }

    public int GroupLanes => Instructions.Lanes;

    public int GroupBytes { get; }

    public int Columns { get; }

    public int Uniforms { get; }

    public IReadOnlyList<LookupTable> Tables => tables.Values;

    /// <summary>A private slot's offset in its group, or the index of a column or a uniform.</summary>
    public int PlaceOf(Slot slot) => places[slot];

    public bool Has(Slot slot) => places.ContainsKey(slot);

    public int PlaceOf(LookupTable table) => tables.IndexOf(table.Fingerprint);

    /// <summary>The bytes that one group's values of this kind take.</summary>
    public int BytesOf(Kind kind) => GroupLanes * (kind.IsWide() ? 8 : 4);

    private static IEnumerable<Node> RootsWithShortcut(Statement statement) =>
        statement.Roots.Concat(statement.Shortcut?.Roots ?? []);
}
