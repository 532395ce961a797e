using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using MalariaHpc.Compiler.Programs;
using MalariaHpc.Engine.Devices;
using MalariaHpc.Engine.Statistics;

namespace MalariaHpc.Engine.Cpu;

/// <summary>
/// Takes a batch from one record to the next a tile at a time, so that a tile's states stay in the cache
/// for all those steps, and then hands over each series for the whole batch. No history is kept.
/// </summary>
internal sealed class CpuRunner(ProgramSet set, CpuCode[] codes, int team) : IPathRunner
{
    private const int Start = 0, Step = 1, Record = 2, Finish = 3;

    /// <summary>How often a tile looks up from stepping, to count and to see whether it should stop.</summary>
    private const int StepsPerLook = 256;

    private readonly LaneMemory memory = new(codes[0]);
    private readonly Tile[] tiles = [.. Enumerable.Range(0, team).Select(_ => new Tile())];
    private readonly Summariser summariser = new();
    private readonly (int Place, bool IsFloat)[][] seriesColumns = [.. set.Programs.Zip(codes, (program, code) => program.Series.Select(slot => ColumnOf(slot, code.Layout)).ToArray())];
    private readonly int baselineColumns = set.Programs.Max(program => program.Baseline.Count);
    private double[] baseline = [], widened = [];

    private delegate void FloatSink(int program, int cell, ReadOnlySpan<float> values);

    /// <summary>The same statement, except that a column which would only widen a Single takes it as it is, in half the memory.</summary>
    public static Statement KeepingFloats(Statement statement) => statement.Condition is not null ? statement : Statement.Assign(statement.Otherwise.Select(assignment =>
        assignment.Target.Storage == StorageClass.Column && assignment.Value.IsWidenedSingle ? new(assignment.Target with { Kind = Kind.Single }, assignment.Value[0]) : assignment));

    public void Observe(PathBatch batch, CellSink sink, StepCounter counter) => Observe(batch, sink, (program, cell, values) => sink(program, cell, Widened(values)), counter);

    private void Observe(PathBatch batch, CellSink sink, FloatSink floatSink, StepCounter counter)
    {
        int lanes = batch.Lanes;
        if (baseline.Length < baselineColumns * lanes) baseline = new double[baselineColumns * lanes];
        memory.SetBatchTable(batch.Table);
        for (int p = 0; p < codes.Length; p++)
        {
            StepProgram program = set.Programs[p];
            Load(program, codes[p], batch);

            // With nothing to record, a tile runs from start to end in one go.
            var series = seriesColumns[p];
            int stops = series.Length == 0 ? 1 : program.Records;
            for (int stop = 0, from = 0; stop < stops; stop++)
            {
                int to = stop == stops - 1 ? program.Steps : program.StepsAt(stop);
                Advance(new(from, to, IsFirst: stop == 0, IsLast: stop == stops - 1, lanes), counter);
                for (int s = 0; s < series.Length; s++)
                {
                    Span<double> column = memory.Column(series[s].Place);
                    if (series[s].IsFloat) floatSink(p, (stop * series.Length) + s, MemoryMarshal.Cast<double, float>(column)[..lanes]);
                    else sink(p, (stop * series.Length) + s, column[..lanes]);
                }

                from = to;
            }

            for (int f = 0; f < program.Finals.Count; f++)
            {
                Span<double> values = memory.Column(program.Finals[f])[..lanes];
                if (p == 0 && f < baselineColumns) values.CopyTo(baseline.AsSpan(f * lanes));
                sink(p, program.FirstFinalCell + f, values);
            }
        }
    }

    public SummaryTable[] Summarise(PathBatch batch, SummaryRules rules, StepCounter counter)
    {
        SummaryTable[] tables = [.. set.Programs.Select(program => new SummaryTable(batch.Scenarios, program.Cells, rules))];
        Observe(batch, (program, cell, values) =>
        {
            for (int s = 0; s < batch.Scenarios; s++)
                tables[program][s, cell] = summariser.Summarise(values.Slice(s * batch.Paths, batch.Paths), rules, tables[program].Quantiles(s, cell));
        }, counter);
        return tables;
    }

    public void Accumulate(PathBatch batch, IReadOnlyList<Tally> tallies, StepCounter counter)
    {
        CellSink add = (program, cell, values) => tallies[program].AddBlock(cell, values);
        FloatSink addFloats = (program, cell, values) => tallies[program].AddBlock(cell, values);
        for (long done = 0; done < batch.Paths; done += Tally.BlockPaths)
            Observe(batch with { FirstPath = batch.FirstPath + done, Paths = (int)Math.Min(Tally.BlockPaths, batch.Paths - done) }, add, addFloats, counter);
    }

    public void Dispose()
    {
    }

    private static (int Place, bool IsFloat) ColumnOf(Slot series, Layout layout) =>
        layout.Has(series) ? (layout.PlaceOf(series), false) : (layout.PlaceOf(series with { Kind = Kind.Single }), true);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private ReadOnlySpan<double> Widened(ReadOnlySpan<float> values)
    {
        if (widened.Length < values.Length) widened = new double[values.Length];
        ref float from = ref MemoryMarshal.GetReference(values);
        ref double to = ref MemoryMarshal.GetArrayDataReference(widened);
        int i = 0;
        for (; i <= values.Length - Vector<float>.Count; i += Vector<float>.Count)
        {
            Vector.Widen(Vector.LoadUnsafe(ref from, (nuint)i), out Vector<double> low, out Vector<double> high);
            low.StoreUnsafe(ref to, (nuint)i);
            high.StoreUnsafe(ref to, (nuint)(i + Vector<double>.Count));
        }

        for (; i < values.Length; i++) widened[i] = values[i];
        return widened.AsSpan(0, values.Length);
    }

    /// <summary>Lanes past the end of the batch repeat the last one.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Load(StepProgram program, CpuCode code, PathBatch batch)
    {
        int lanes = batch.Lanes;
        memory.Prepare(lanes, code);
        Span<double> paths = memory.Column(StepProgram.Path);
        for (int s = 0, lane = 0; s < batch.Scenarios; s++)
        {
            for (int path = 0; path < batch.Paths; path++) paths[lane++] = batch.FirstPath + path;
        }

        Pad(paths);
        for (int i = 0; i < program.Inputs.Count; i++)
        {
            Span<double> column = memory.Column(program.Inputs[i]);
            for (int s = 0; s < batch.Scenarios; s++) column.Slice(s * batch.Paths, batch.Paths).Fill(batch.Inputs[(s * program.Inputs.Count) + i]);
            Pad(column);
        }

        for (int i = 0; i < program.Baseline.Count; i++)
        {
            baseline.AsSpan(i * lanes, lanes).CopyTo(memory.Column(program.Baseline[i]));
            Pad(memory.Column(program.Baseline[i]));
        }

        void Pad(Span<double> column) => column[lanes..].Fill(column[lanes - 1]);
    }

    private void Advance(Segment segment, StepCounter counter)
    {
        int members = Math.Min(team, (segment.Lanes + memory.Code.TileLanes - 1) / memory.Code.TileLanes);
        if (members == 1) AdvanceShare(segment, counter, 0, 1);
        else AdvanceTogether(segment, counter, members);
    }

    private void AdvanceTogether(Segment segment, StepCounter counter, int members)
    {
        try
        {
            Parallel.For(0, members, new() { CancellationToken = counter.Cancellation }, member => AdvanceShare(segment, counter, member, members));
        }
        catch (AggregateException e)
        {
            System.Runtime.ExceptionServices.ExceptionDispatchInfo.Throw(e.InnerExceptions[0]);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AdvanceShare(Segment segment, StepCounter counter, int member, int members)
    {
        CpuCode code = memory.Code;
        CompiledStatement[] step = code.Routines[Step];
        int tileCount = (segment.Lanes + code.TileLanes - 1) / code.TileLanes;
        long uncounted = 0;
        for (int t = tileCount * member / members; t < tileCount * (member + 1) / members; t++)
        {
            Tile tile = tiles[member].Place(memory, t * code.TileLanes);
            int lanes = Math.Min(code.TileLanes, segment.Lanes - (t * code.TileLanes));
            tile.SetStep(segment.From);
            if (segment.IsFirst) tile.Run(code.Routines[Start]);
            for (int n = segment.From; n < segment.To;)
            {
                tile.Run(step);
                tile.SetStep(++n);
                if ((uncounted += lanes) < StepsPerLook * code.TileLanes) continue;
                counter.Advance(uncounted);
                uncounted = 0;
            }

            tile.Run(code.Routines[Record]);
            if (segment.IsLast) tile.Run(code.Routines[Finish]);
        }

        counter.Advance(uncounted);
    }

    /// <summary>The steps between two stops.</summary>
    private readonly record struct Segment(int From, int To, bool IsFirst, bool IsLast, int Lanes);
}
