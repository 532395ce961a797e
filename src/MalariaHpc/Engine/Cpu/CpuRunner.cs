using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.ExceptionServices;
using System.Runtime.InteropServices;
using MalariaHpc.Compiler.Programs;
using MalariaHpc.Engine.Devices;
using MalariaHpc.Engine.Statistics;

namespace MalariaHpc.Engine.Cpu;

/// <summary>
/// Takes a batch from one record to the next a tile at a time, so that a tile's states stay in the cache
/// for all those steps, and then hands over each series for the whole batch. No history is kept.
/// </summary>
internal sealed class CpuRunner(ProgramSet set, CpuCode[] codes, int threads) : IPathRunner
{
    private const int Start = 0, Step = 1, Record = 2, Finish = 3;

    /// <summary>How often a tile looks up from stepping, to count and to see whether it should stop.</summary>
    private const int StepsPerLook = 256;

    private readonly LaneMemory memory = new(codes[0]);
    private readonly Tile[] tiles = [.. Enumerable.Range(0, threads).Select(_ => new Tile())];
    private readonly Summariser summariser = new();
    private readonly (int Place, bool IsFloat)[][] seriesColumns = [.. set.Programs.Zip(codes, SeriesColumns)];
    private readonly int baselineColumns = set.Programs.Max(program => program.Baseline.Count);
    private double[] baseline = [];
    private double[] widened = [];

    private delegate void FloatSink(int program, int cell, ReadOnlySpan<float> values);

    /// <summary>
    /// The same statement, except that a column which would only widen a Single takes it as it is, in half the memory.
    /// </summary>
    public static Statement KeepingFloats(Statement statement) =>
        statement.Condition is null ? Statement.Assign(statement.Otherwise.Select(KeepingFloat)) : statement;

    public void Observe(PathBatch batch, CellSink sink, StepCounter counter) =>
        Observe(batch, sink, (program, cell, values) => sink(program, cell, Widened(values)), counter);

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
            int stops = seriesColumns[p].Length == 0 ? 1 : program.Records;
            for (int stop = 0, from = 0; stop < stops; stop++)
            {
                bool isLast = stop == stops - 1;
                int to = isLast ? program.Steps : program.StepsAt(stop);
                Advance(new(from, to, IsFirst: stop == 0, isLast, lanes), counter);
                HandOverSeries(p, stop, lanes, sink, floatSink);
                from = to;
            }

            HandOverFinals(p, lanes, sink);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void HandOverSeries(int program, int record, int lanes, CellSink sink, FloatSink floatSink)
    {
        var series = seriesColumns[program];
        for (int s = 0; s < series.Length; s++)
        {
            int cell = (record * series.Length) + s;
            Span<double> column = memory.Column(series[s].Place);
            if (series[s].IsFloat) floatSink(program, cell, MemoryMarshal.Cast<double, float>(column)[..lanes]);
            else sink(program, cell, column[..lanes]);
        }
    }

    /// <summary>Those of the first program are also kept, for the others to compare with.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void HandOverFinals(int p, int lanes, CellSink sink)
    {
        StepProgram program = set.Programs[p];
        for (int f = 0; f < program.Finals.Count; f++)
        {
            Span<double> values = memory.Column(program.Finals[f])[..lanes];
            if (p == 0 && f < baselineColumns) values.CopyTo(baseline.AsSpan(f * lanes));
            sink(p, program.FirstFinalCell + f, values);
        }
    }

    public SummaryTable[] Summarise(PathBatch batch, SummaryRules rules, StepCounter counter)
    {
        SummaryTable[] tables = [.. set.Programs.Select(NewTable)];
        Observe(batch, SummariseCell, counter);
        return tables;

        SummaryTable NewTable(StepProgram program) => new(batch.Scenarios, program.Cells, rules);

        void SummariseCell(int program, int cell, ReadOnlySpan<double> values)
        {
            SummaryTable table = tables[program];
            for (int s = 0; s < batch.Scenarios; s++)
            {
                ReadOnlySpan<double> paths = values.Slice(s * batch.Paths, batch.Paths);
                table[s, cell] = summariser.Summarise(paths, rules, table.Quantiles(s, cell));
            }
        }
    }

    public void Accumulate(PathBatch batch, IReadOnlyList<Tally> tallies, StepCounter counter)
    {
        CellSink add = (program, cell, values) => tallies[program].AddBlock(cell, values);
        FloatSink addFloats = (program, cell, values) => tallies[program].AddBlock(cell, values);
        for (long done = 0; done < batch.Paths; done += Tally.BlockPaths)
        {
            int paths = (int)Math.Min(Tally.BlockPaths, batch.Paths - done);
            Observe(batch with { FirstPath = batch.FirstPath + done, Paths = paths }, add, addFloats, counter);
        }
    }

    public void Dispose()
    {
    }

    private static Assignment KeepingFloat(Assignment assignment)
    {
        var (target, value) = assignment;
        bool onlyWidens = target.Storage == StorageClass.Column && value.IsWidenedSingle;
        return onlyWidens ? new(target with { Kind = Kind.Single }, value[0]) : assignment;
    }

    private static (int Place, bool IsFloat)[] SeriesColumns(StepProgram program, CpuCode code) =>
        [.. program.Series.Select(series => ColumnOf(series, code.Layout))];

    private static (int Place, bool IsFloat) ColumnOf(Slot series, Layout layout)
    {
        bool isFloat = !layout.Has(series);
        return (layout.PlaceOf(isFloat ? series with { Kind = Kind.Single } : series), isFloat);
    }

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
            for (int s = 0; s < batch.Scenarios; s++)
                column.Slice(s * batch.Paths, batch.Paths).Fill(batch.Inputs[(s * program.Inputs.Count) + i]);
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
        int tileCount = (segment.Lanes + memory.Code.TileLanes - 1) / memory.Code.TileLanes;
        int shares = Math.Min(threads, tileCount);
        if (shares == 1) AdvanceShare(segment, counter, 0, 1);
        else AdvanceTogether(segment, counter, shares);
    }

    private void AdvanceTogether(Segment segment, StepCounter counter, int shares)
    {
        try
        {
            var options = new ParallelOptions { CancellationToken = counter.Cancellation };
            Parallel.For(0, shares, options, share => AdvanceShare(segment, counter, share, shares));
        }
        catch (AggregateException e)
        {
            ExceptionDispatchInfo.Throw(e.InnerExceptions[0]);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AdvanceShare(Segment segment, StepCounter counter, int share, int shares)
    {
        CpuCode code = memory.Code;
        CompiledStatement[] step = code.Routines[Step];
        int tileCount = (segment.Lanes + code.TileLanes - 1) / code.TileLanes;
        long uncounted = 0;
        for (int t = tileCount * share / shares; t < tileCount * (share + 1) / shares; t++)
        {
            Tile tile = tiles[share].Place(memory, t * code.TileLanes);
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
