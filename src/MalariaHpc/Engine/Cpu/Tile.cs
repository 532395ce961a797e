using System.Runtime.CompilerServices;
using MalariaHpc.Compiler.Programs;

namespace MalariaHpc.Engine.Cpu;

/// <summary>
/// One thread's window on a <see cref="LaneMemory"/>: up to <see cref="CpuCode.TileLanes"/> lanes, on which it runs
/// routines.
/// </summary>
internal sealed unsafe class Tile
{
    private readonly PinnedBuffer frameBuffer = new();
    private readonly PinnedBuffer scratch = new();
    private readonly PinnedBuffer uniforms = new();
    private readonly PinnedBuffer tables = new();
    private readonly PinnedBuffer laneLists = new();
    private readonly Frame* frame;
    private CpuCode? code;
    private LaneMemory? memory;
    private int groups;
    private int step;
    private int stepPlace;
    private int batchTablePlace;
    private int shortcutPause;

    /// <summary>The addresses of two lists: the first lane of each group, and of each half of a group.</summary>
    private nint wholeGroups, halfGroups;

    public Tile()
    {
        frameBuffer.Reserve<Frame>(1);
        frame = (Frame*)frameBuffer.Address;
    }

    /// <summary>Moves to the lanes from <paramref name="firstLane"/>, a multiple of the tile's length, on.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Tile Place(LaneMemory lanes, int firstLane = 0)
    {
        memory = lanes;
        if (code != lanes.Code) Adopt(code = lanes.Code);
        Layout layout = code.Layout;
        groups = Math.Min(code.TileLanes, memory.PaddedLanes - firstLane) / layout.GroupLanes;
        frame->State = memory.State + ((nint)(firstLane / layout.GroupLanes) * layout.GroupBytes);
        frame->Columns = memory.Columns + ((nint)firstLane * sizeof(double));
        frame->FloatColumns = memory.Columns + ((nint)firstLane * sizeof(float));
        frame->ColumnBytes = memory.ColumnBytes;
        if (batchTablePlace >= 0) ((long*)tables.Address)[batchTablePlace] = memory.BatchTable;
        return this;
    }

    /// <summary>Sets the uniform at a place that <see cref="Layout.PlaceOf(Slot)"/> gave.</summary>
    public void SetUniform(int place, double value) => ((double*)uniforms.Address)[place] = value;

    /// <summary>Sets <see cref="StepProgram.StepIndex"/>.</summary>
    public void SetStep(int index) => SetUniform(stepPlace, step = index);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Run(CompiledStatement[] routine)
    {
        foreach (CompiledStatement statement in routine)
        {
            nint lanes = statement.IsWideOnly ? halfGroups : wholeGroups;
            int count = statement.IsWideOnly ? 2 * groups : groups;
            statement.Run((nint)frame, lanes, count, frame->Pending, step, ref shortcutPause);
        }

        // The generated code holds only addresses into this object's buffers.
        GC.KeepAlive(this);
    }

    private void Adopt(CpuCode next)
    {
        Layout layout = next.Layout;
        int mostGroups = next.TileLanes / layout.GroupLanes;
        frame->GroupBytes = layout.GroupBytes;
        stepPlace = layout.PlaceOf(StepProgram.StepIndex);
        ListLanes(mostGroups, layout.GroupLanes);
        scratch.Reserve<byte>((long)mostGroups * next.ScratchBytes);
        frame->Scratch = scratch.Address;
        uniforms.Reserve<double>(layout.Uniforms);
        frame->Uniforms = uniforms.Address;
        ListTables(next);
    }

    /// <summary>
    /// One buffer holds the whole groups, twice as many halves, and room for all those to be pending.
    /// </summary>
    private void ListLanes(int mostGroups, int groupLanes)
    {
        Span<int> lists = laneLists.Reserve<int>(5 * mostGroups);
        for (int i = 0; i < mostGroups; i++) lists[i] = i * groupLanes;
        for (int i = 0; i < 2 * mostGroups; i++) lists[mostGroups + i] = i * groupLanes / 2;
        wholeGroups = laneLists.Address;
        halfGroups = wholeGroups + (mostGroups * sizeof(int));
        frame->Pending = halfGroups + (2 * mostGroups * sizeof(int));
    }

    private void ListTables(CpuCode next)
    {
        Span<long> addresses = tables.Reserve<long>(next.Tables.Count);
        for (int i = 0; i < addresses.Length; i++) addresses[i] = next.Tables[i]?.Address ?? 0;
        batchTablePlace = next.Layout.PlaceOf(LookupTable.OfBatch);
        frame->Tables = tables.Address;
    }
}
