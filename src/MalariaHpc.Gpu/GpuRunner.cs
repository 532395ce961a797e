using System.Diagnostics;
using MalariaHpc.Compiler.Programs;
using MalariaHpc.Engine.Devices;
using MalariaHpc.Engine.Statistics;
using MalariaHpc.Gpu.Kernels;
using MalariaHpc.Gpu.Reductions;

namespace MalariaHpc.Gpu;

/// <summary>Steps a batch in short launches. Records gather in device memory until it is full, and are then reduced there.</summary>
internal sealed class GpuRunner(GpuDevice device, ProgramSet set) : IPathRunner
{
    private readonly PathKernels[] kernels = [.. set.Programs.Select(PathKernels.Of)];
    private readonly LaunchLength[] paces = [.. set.Programs.Select(_ => new LaunchLength())];

    public void Observe(PathBatch batch, CellSink sink, StepCounter counter) => Use(counter, space => Run(space, batch, new Observation(space, sink), counter));

    public SummaryTable[] Summarise(PathBatch batch, SummaryRules rules, StepCounter counter)
    {
        SummaryTable[] tables = [.. set.Programs.Select(program => new SummaryTable(batch.Scenarios, program.Cells, rules))];
        Use(counter, space => Run(space, batch, ExactSummary.Of(space, batch.Paths, rules, tables), counter));
        return tables;
    }

    public void Accumulate(PathBatch batch, IReadOnlyList<Tally> tallies, StepCounter counter) => Use(counter, space =>
    {
        var accumulation = new Accumulation(space, tallies);
        int most = device.BatchPaths(set);
        for (long done = 0; done < batch.Paths; done += most)
            Run(space, batch with { FirstPath = batch.FirstPath + done, Paths = (int)Math.Min(most, batch.Paths - done) }, accumulation, counter);
        accumulation.CollectHistograms();
    });

    public void Dispose()
    {
    }

    private void Use(StepCounter counter, Action<Workspace> work) => device.Use(space =>
    {
        space.Cancellation = counter.Cancellation;
        work(space);
    });

    private void Run(Workspace space, PathBatch batch, IReduction reduction, StepCounter counter)
    {
        int lanes = batch.Lanes, baselineRows = set.Programs.Max(program => program.Baseline.Count);
        if (lanes == 0) return;
        var arguments = new PathArguments
        {
            NarrowSlots = space.Reserve<uint>("slots", (long)lanes * kernels.Max(code => code.Layout.NarrowRows)),
            WideSlots = space.Reserve<ulong>("slots", (long)lanes * kernels.Max(code => code.Layout.WideRows)),
            Inputs = space.Upload<double>("inputs", batch.Inputs),
            BatchTable = space.Upload<double>("schedules", batch.Table),
            Baseline = space.Reserve<double>("baselines", (long)lanes * baselineRows),
            FirstPath = batch.FirstPath,
            Lanes = lanes,
            Paths = batch.Paths,
        };
        foreach (var (p, program) in set.Programs.Index())
        {
            long room = Math.Min(space.Bytes / 2, reduction.MostBytes) / reduction.BytesPerRow(lanes);
            int recordsAtOnce = program.Series.Count == 0 ? program.Records : (int)Math.Clamp(room / program.Series.Count, 1, program.Records);
            arguments.Cells = space.Reserve<double>("cells", (long)lanes * Math.Max(recordsAtOnce * program.Series.Count, program.Finals.Count));
            arguments.Tables = space.Upload<double>("tables", kernels[p].Layout.Tables);
            (arguments.Steps, arguments.StepsPerRecord) = (program.Steps, program.StepsPerRecord);

            space.Launch(kernels[p].Ends, lanes, arguments with { FromStep = 0 });
            for (int first = 0; first < program.Records; first += recordsAtOnce)
            {
                int records = Math.Min(recordsAtOnce, program.Records - first);
                Advance(space, p, arguments, first, records, counter);
                Reduce(p, first * program.Series.Count, records * program.Series.Count);
            }

            space.Launch(kernels[p].Ends, lanes, arguments with { FromStep = program.Steps });
            if (p == 0 && baselineRows > 0) space.Copy(arguments.Cells, arguments.Baseline);
            Reduce(p, program.FirstFinalCell, program.Finals.Count);
        }

        space.Wait();

        void Reduce(int program, int firstCell, int rows)
        {
            if (rows > 0) reduction.Take(new(program, firstCell, rows, lanes, arguments.Cells));
        }
    }

    /// <summary>Takes the steps that lead to so many more records, and makes them.</summary>
    private void Advance(Workspace space, int p, PathArguments arguments, int firstRecord, int records, StepCounter counter)
    {
        StepProgram program = set.Programs[p];
        int step = firstRecord == 0 ? 0 : program.StepsAt(firstRecord - 1), end = firstRecord + records;
        for (int record = firstRecord; record < end;)
        {
            int to = (int)Math.Min((long)step + paces[p].Steps(arguments.Lanes), program.StepsAt(end - 1));
            int next = to == program.Steps ? program.Records : (to / program.StepsPerRecord) + 1;
            bool endsBetweenRecords = program.StepsAt(next - 1) < to;
            (arguments.FromStep, arguments.ToStep, arguments.DueStep) = (step, to, program.StepsAt(record));
            (arguments.FirstRecord, arguments.EndRecord) = (record - firstRecord, next - firstRecord + (endsBetweenRecords ? 1 : 0));

            long started = Stopwatch.GetTimestamp();
            space.Launch(kernels[p].Steps, arguments.Lanes, arguments);
            space.Wait();
            paces[p].Note(arguments.Lanes, to - step, Stopwatch.GetElapsedTime(started));
            counter.Advance((long)arguments.Lanes * (to - step));
            (step, record) = (to, next);
        }
    }
}
