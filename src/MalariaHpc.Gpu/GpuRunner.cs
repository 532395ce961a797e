using System.Diagnostics;
using MalariaHpc.Compiler.Programs;
using MalariaHpc.Engine.Devices;
using MalariaHpc.Engine.Statistics;
using MalariaHpc.Gpu.Kernels;
using MalariaHpc.Gpu.Reductions;

namespace MalariaHpc.Gpu;

/// <summary>
/// Steps a batch in short launches. Records gather in device memory until it is full, and are then reduced there.
/// </summary>
internal sealed class GpuRunner(GpuDevice device, ProgramSet set) : IPathRunner
{
    private readonly PathKernels[] kernels = [.. set.Programs.Select(PathKernels.Of)];
    private readonly LaunchLength[] launchLengths = [.. set.Programs.Select(_ => new LaunchLength())];

    private int BaselineRows => set.Programs.Max(program => program.Baseline.Count);

    public void Observe(PathBatch batch, CellSink sink, StepCounter counter) =>
        Use(counter, space => Run(space, batch, new Observation(space, sink), counter));

    public SummaryTable[] Summarise(PathBatch batch, SummaryRules rules, StepCounter counter)
    {
        SummaryTable[] tables =
            [.. set.Programs.Select(program => new SummaryTable(batch.Scenarios, program.Cells, rules))];
        Use(counter, space => Run(space, batch, ExactSummary.Of(space, batch.Paths, rules, tables), counter));
        return tables;
    }

    public void Accumulate(PathBatch batch, IReadOnlyList<Tally> tallies, StepCounter counter) => Use(counter, space =>
    {
        var accumulation = new Accumulation(space, tallies);
        int pathsAtOnce = device.BatchPaths(set);
        for (long done = 0; done < batch.Paths; done += pathsAtOnce)
        {
            int paths = (int)Math.Min(pathsAtOnce, batch.Paths - done);
            Run(space, batch with { FirstPath = batch.FirstPath + done, Paths = paths }, accumulation, counter);
        }

        accumulation.CollectHistograms();
    });

    public void Dispose()
    {
    }

    /// <summary>As many as half of the worker's memory holds, and at least one.</summary>
    private static int RecordsAtOnce(Workspace space, StepProgram program, IReduction reduction, int lanes)
    {
        if (program.Series.Count == 0) return program.Records;
        long rows = Math.Min(space.Bytes / 2, reduction.MostBytes) / reduction.BytesPerRow(lanes);
        return (int)Math.Clamp(rows / program.Series.Count, 1, program.Records);
    }

    private void Use(StepCounter counter, Action<Workspace> work) => device.Use(space =>
    {
        space.Cancellation = counter.Cancellation;
        work(space);
    });

    private void Run(Workspace space, PathBatch batch, IReduction reduction, StepCounter counter)
    {
        if (batch.Lanes == 0) return;
        PathArguments arguments = Prepare(space, batch);
        for (int p = 0; p < kernels.Length; p++) RunProgram(space, p, arguments, reduction, counter);
        space.Wait();
    }

    /// <summary>The arguments that all the programs share.</summary>
    private PathArguments Prepare(Workspace space, PathBatch batch)
    {
        long lanes = batch.Lanes;
        return new()
        {
            NarrowSlots = space.Reserve<uint>("slots", lanes * kernels.Max(code => code.Layout.NarrowRows)),
            WideSlots = space.Reserve<ulong>("slots", lanes * kernels.Max(code => code.Layout.WideRows)),
            Inputs = space.Upload<double>("inputs", batch.Inputs),
            BatchTable = space.Upload<double>("schedules", batch.Table),
            Baseline = space.Reserve<double>("baselines", lanes * BaselineRows),
            FirstPath = batch.FirstPath,
            Lanes = batch.Lanes,
            Paths = batch.Paths,
        };
    }

    private void RunProgram(Workspace space, int p, PathArguments arguments, IReduction reduction, StepCounter counter)
    {
        StepProgram program = set.Programs[p];
        int lanes = arguments.Lanes;
        int recordsAtOnce = RecordsAtOnce(space, program, reduction, lanes);
        int cellRows = Math.Max(recordsAtOnce * program.Series.Count, program.Finals.Count);
        arguments.Cells = space.Reserve<double>("cells", (long)lanes * cellRows);
        arguments.Tables = space.Upload<double>("tables", kernels[p].Layout.Tables);
        arguments.Steps = program.Steps;
        arguments.StepsPerRecord = program.StepsPerRecord;

        space.Launch(kernels[p].Ends, lanes, arguments with { FromStep = 0 });
        for (int first = 0; first < program.Records; first += recordsAtOnce)
        {
            int records = Math.Min(recordsAtOnce, program.Records - first);
            Advance(space, p, arguments, first, first + records, counter);
            Reduce(first * program.Series.Count, records * program.Series.Count);
        }

        space.Launch(kernels[p].Ends, lanes, arguments with { FromStep = program.Steps });
        if (p == 0 && BaselineRows > 0) space.Copy(arguments.Cells, arguments.Baseline);
        Reduce(program.FirstFinalCell, program.Finals.Count);

        void Reduce(int firstCell, int rows)
        {
            if (rows > 0) reduction.Take(new(p, firstCell, rows, lanes, arguments.Cells));
        }
    }

    /// <summary>Takes the steps that lead to the records in [first, end), and makes them.</summary>
    private void Advance(Workspace space, int p, PathArguments arguments, int first, int end, StepCounter counter)
    {
        StepProgram program = set.Programs[p];
        LaunchLength length = launchLengths[p];
        int lanes = arguments.Lanes;
        int lastStep = program.StepsAt(end - 1);
        int step = first == 0 ? 0 : program.StepsAt(first - 1);
        int record = first;
        while (record < end)
        {
            int toStep = (int)Math.Min((long)step + length.Steps(lanes), lastStep);
            int nextRecord = toStep == program.Steps ? program.Records : (toStep / program.StepsPerRecord) + 1;
            bool endsBetweenRecords = program.StepsAt(nextRecord - 1) < toStep;
            arguments.FromStep = step;
            arguments.ToStep = toStep;
            arguments.DueStep = program.StepsAt(record);
            arguments.FirstRecord = record - first;
            arguments.EndRecord = nextRecord - first + (endsBetweenRecords ? 1 : 0);

            long started = Stopwatch.GetTimestamp();
            space.Launch(kernels[p].Steps, lanes, arguments);
            space.Wait();
            length.Note(lanes, toStep - step, Stopwatch.GetElapsedTime(started));
            counter.Advance((long)lanes * (toStep - step));
            step = toStep;
            record = nextRecord;
        }
    }
}
