using MalariaHpc.Compiler.Programs;

namespace MalariaHpc.Engine.Cpu;

/// <summary>
/// The slots of many paths. One object serves one code after another, and allocates only when it must grow.
/// </summary>
internal sealed unsafe class LaneMemory(CpuCode code)
{
    private readonly PinnedBuffer state = new(), columns = new(), batchTable = new();

    public CpuCode Code { get; private set; } = code;

    /// <summary>The lanes asked for, rounded up to whole groups. All of them run, so all need valid inputs.</summary>
    public int PaddedLanes { get; private set; }

    public nint State => state.Address;

    public nint Columns => columns.Address;

    public nint BatchTable => batchTable.Address;

    /// <summary>A cache line more than needed, so that columns do not all fall on the same cache sets.</summary>
    public nint ColumnBytes => ((nint)PaddedLanes * sizeof(double)) + (PaddedLanes >= 64 ? 64 : 0);

    /// <summary>Makes room. Every slot is undefined afterwards.</summary>
    public LaneMemory Prepare(int lanes, CpuCode? code = null)
    {
        Code = code ?? Code;
        Layout layout = Code.Layout;
        int groups = (lanes + layout.GroupLanes - 1) / layout.GroupLanes;
        PaddedLanes = groups * layout.GroupLanes;
        state.Reserve<long>((long)groups * layout.GroupBytes / sizeof(long));
        columns.Reserve<long>((long)layout.Columns * ColumnBytes / sizeof(long));
        return this;
    }

    /// <summary>Sets <see cref="LookupTable.OfBatch"/>, for tiles placed from now on.</summary>
    public void SetBatchTable(ReadOnlySpan<double> values) => values.CopyTo(batchTable.Reserve<double>(values.Length));

    public Span<double> Column(Slot slot) => Column(Code.Layout.PlaceOf(slot));

    /// <summary>The column at a place that <see cref="Layout.PlaceOf(Slot)"/> gave.</summary>
    public Span<double> Column(int place) => Adjacent(place, 1);

    /// <summary>Neighbouring columns at once, which are contiguous when there is one lane of scalar code.</summary>
    public Span<double> Adjacent(int place, int count) =>
        new((void*)(Columns + (place * ColumnBytes)), PaddedLanes * count);
}
