using System.Runtime.CompilerServices;
using MalariaHpc.Compiler.Programs;

namespace MalariaHpc.Engine.Cpu;

/// <summary>One thread's window on a <see cref="LaneMemory"/>: up to <see cref="CpuCode.TileLanes"/> lanes, on which it runs routines.</summary>
internal sealed unsafe class Tile
{
    private readonly PinnedBuffer frameBuffer = new(), scratch = new(), uniforms = new(), tables = new(), laneLists = new();
    private readonly Frame* frame;
    private CpuCode? code;
    private LaneMemory? memory;
    private nint wholeGroups, halfGroups;
    private int groups, step, stepPlace, batchTablePlace, shortcutPause;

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
            statement.Run((nint)frame, statement.IsWideOnly ? halfGroups : wholeGroups, statement.IsWideOnly ? 2 * groups : groups, frame->Pending, step, ref shortcutPause);

        // The generated code holds only addresses into this object's buffers.
        GC.KeepAlive(this);
    }

    private void Adopt(CpuCode next)
    {
        frame->GroupBytes = next.Layout.GroupBytes;
        stepPlace = next.Layout.PlaceOf(StepProgram.StepIndex);
        int most = next.TileLanes / next.Layout.GroupLanes;
        Span<int> lists = laneLists.Reserve<int>(5 * most);
        for (int i = 0; i < most; i++) lists[i] = i * next.Layout.GroupLanes;
        for (int i = 0; i < 2 * most; i++) lists[most + i] = i * next.Layout.GroupLanes / 2;
        (wholeGroups, halfGroups, frame->Pending) = (laneLists.Address, laneLists.Address + (most * sizeof(int)), laneLists.Address + (3 * most * sizeof(int)));
        scratch.Reserve<byte>((long)most * next.ScratchBytes);
        uniforms.Reserve<double>(next.Layout.Uniforms);
        Span<long> addresses = tables.Reserve<long>(next.Tables.Count);
        for (int i = 0; i < addresses.Length; i++) addresses[i] = next.Tables[i]?.Address ?? 0;
        batchTablePlace = next.Layout.PlaceOf(LookupTable.OfBatch);
        (frame->Scratch, frame->Uniforms, frame->Tables) = (scratch.Address, uniforms.Address, tables.Address);
    }
}
