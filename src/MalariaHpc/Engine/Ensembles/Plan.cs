using MalariaHpc.Compiler.Programs;
using MalariaHpc.Engine.Devices;
using MalariaHpc.Engine.Results;
using MalariaHpc.Engine.Statistics;

namespace MalariaHpc.Engine.Ensembles;

/// <summary>
/// An experiment ready to run, and its work as numbered units that threads and shards divide. An exact point is one
/// unit. A streamed point has a unit for its tasks, then one for each block of paths. The pieces of a divided task are
/// dealt evenly over those later units, which are as many as the pieces if the blocks are fewer.
/// </summary>
internal sealed class Plan
{
    /// <summary>Bounds the memory of one batch of results.</summary>
    private const int RowsPerBatch = 50_000;

    /// <summary>A device that takes several times this many paths at once may give as many times more rows.</summary>
    private const int PathsPerRowLimit = 16 * Tally.BlockPaths;

    private const int RowBytes = 3 * 128;
    private const int TallyCellBytes = 8 << 10;
    private const int TailBinBytes = 4 << 10;

    private readonly EnsembleTables tables;
    private readonly IPlanner? planner;
    private readonly IReadOnlyList<IPointTask> tasks;
    private readonly IDividedTask[] divided;
    private readonly int keptPaths;
    private readonly int blocks;

    public Plan(
        Experiment experiment, int keptPaths = 0, IPlanner? planner = null, params IEnumerable<TaskMaker> makers)
    {
        Experiment = experiment;
        Programs = experiment.Programs();
        this.planner = planner;
        this.keptPaths = keptPaths;
        IEnumerable<IPointTask> made = makers.Select(make => make(experiment, Programs));
        tasks = keptPaths > 0 ? [new KeptPaths(experiment, Programs, keptPaths), .. made] : [.. made];
        tables = new(experiment, Programs);
        divided = [.. tasks.OfType<IDividedTask>().Where(task => task.Pieces > 0)];
        blocks = experiment.IsExact ? 0 : (int)((experiment.Paths + Tally.BlockPaths - 1) / Tally.BlockPaths);
        UnitsPerPoint = 1 + divided.Select(task => task.Pieces).Append(blocks).Max();
    }

    public Experiment Experiment { get; }

    public ProgramSet Programs { get; }

    public int UnitsPerPoint { get; }

    public long Units => (long)UnitsPerPoint * Experiment.Sweep.Points;

    /// <summary>Whether the units of a point run apart, and meet in an <see cref="OpenPoint"/>.</summary>
    public bool IsStreamed => UnitsPerPoint > 1;

    /// <summary>Those by which progress is measured.</summary>
    public double PathSteps => Experiment.PathSteps + (Experiment.Sweep.Points * divided.Sum(task => task.PathSteps));

    /// <summary>About how many rows one point gives.</summary>
    public long RowsPerPoint => Programs.Programs.Sum(RowsOf) + Experiment.ScheduleLength;

    /// <summary>How many exact points should run together to fill a batch of this many paths.</summary>
    public int PointsPerBatch(int batchPaths)
    {
        long byPaths = batchPaths / Experiment.Paths;
        long mostRows = RowsPerBatch * (long)Math.Max(1, batchPaths / PathsPerRowLimit);
        long byRows = mostRows / RowsPerPoint;
        int byPlanner = planner?.PointsAtOnce ?? int.MaxValue;
        return (int)Math.Clamp(Math.Min(byPaths, byRows), 1, byPlanner);
    }

    /// <summary>
    /// An upper estimate of the memory that so many workers need on the processor, beside the runtime's own.
    /// </summary>
    public long MemoryBytes(int workers)
    {
        int batchPoints = IsStreamed ? 1 : PointsPerBatch(Tally.BlockPaths);
        long busyWorkers = Math.Min(workers, (Units + batchPoints - 1) / batchPoints);
        int allBatches = (Experiment.Sweep.Points + batchPoints - 1) / batchPoints;
        long openBatches = Math.Min(2 * busyWorkers, allBatches);
        long lanes = Experiment.IsExact ? batchPoints * Experiment.Paths : Pilot.Paths;

        // Each worker has tallies of its own, and so has each open point.
        long tallySets = Experiment.IsExact ? 0 : busyWorkers + Math.Min(busyWorkers, openBatches);

        long slotBytes = busyWorkers * lanes * Programs.Programs.Max(BytesPerLane);
        long resultBytes = openBatches * batchPoints * RowsPerPoint * RowBytes;
        return slotBytes + resultBytes + (tallySets * BytesPerTallySet());
    }

    public double[] Schedules(PointRange points, Worker worker, ResultBatch results) =>
        planner?.Plan(points, worker, results) ?? [];

    public ResultBatch RunExact(PointRange points, Worker worker)
    {
        var results = new ResultBatch();
        RunFirstUnits(points, Schedules(points, worker, results), worker, results);
        return results;
    }

    /// <summary>Unit 0 of each point: its tasks, and its paths too if their statistics are exact.</summary>
    public void RunFirstUnits(PointRange points, double[] schedules, Worker worker, ResultBatch results)
    {
        SummaryTable[]? summaries = Experiment.IsExact ? SummariseExactly(points, schedules, worker) : null;
        foreach (IPointTask task in tasks) task.Run(points, schedules, worker, results);
        if (summaries is not null) Conclude(points, summaries, results);
    }

    /// <summary>Empty tallies of a streamed point, one for each policy, with bins from its pilot.</summary>
    public Tally[] RunPilot(int point, double[] schedules, Worker worker)
    {
        if (blocks == 0) return [];
        var pilot = new Pilot(Experiment.Rules);
        bool[][] singles = [.. Programs.Programs.Select(program => program.SingleSeries())];
        CellPlan[][] plans = [.. Programs.Programs.Select(program => new CellPlan[program.Cells])];
        TailPilot[][]? tails = TailSearch.IsNeeded(Experiment) ? TailSearch.Run(this, point, schedules, worker) : null;
        PathBatch firstPaths = Experiment.Batch(new(point, 1), 0, Pilot.Paths, schedules);
        worker.Runner(Programs).Observe(firstPaths, PlanCell, worker.Aside);
        return [.. plans.Select(cells => new Tally(cells, Experiment.Rules.IsReplicated))];

        void PlanCell(int policy, int cell, ReadOnlySpan<double> values)
        {
            bool isSeries = cell < Programs.Programs[policy].FirstFinalCell;
            bool areSingles = isSeries && singles[policy][cell % singles[policy].Length];
            plans[policy][cell] = pilot.Plan(values, areSingles, tails?[policy][cell].Windows);
        }
    }

    /// <summary>
    /// Runs later units of a streamed point: adds their blocks to the tallies, and gives the notes of their pieces.
    /// </summary>
    public ResultBatch RunBlocks(int point, UnitRange units, double[] schedules, Tally[] tallies, Worker worker)
    {
        UnitRange ownBlocks = Dealt(blocks, units);
        long firstPath = ownBlocks.First * Tally.BlockPaths;
        int paths = (int)Math.Min(ownBlocks.Count * Tally.BlockPaths, Experiment.Paths - firstPath);
        if (paths > 0)
        {
            PathBatch batch = Experiment.Batch(new(point, 1), firstPath, paths, schedules);
            worker.Runner(Programs).Accumulate(batch, tallies, worker.Ensemble);
        }

        var notes = new ResultBatch();
        foreach (IDividedTask task in divided)
        {
            UnitRange pieces = Dealt(task.Pieces, units);
            for (long piece = pieces.First; piece < pieces.End; piece++)
                task.RunPiece(point, (int)piece, schedules, worker, notes);
        }

        return notes;
    }

    /// <summary>The results of a streamed point whose units are all done.</summary>
    public ResultBatch Conclude(OpenPoint point)
    {
        var results = new ResultBatch();
        results.Append(point.TaskResults);
        results.Append(point.Notes);
        foreach (IDividedTask task in divided) task.Gather(point.Number, results);
        if (blocks > 0)
        {
            SummaryTable[] summaries = [.. point.Tallies.Select(tally => tally.Summarise(Experiment.Rules))];
            Conclude(new(point.Number, 1), summaries, results);
        }

        return results;
    }

    private void Conclude(PointRange points, SummaryTable[] summaries, ResultBatch results)
    {
        tables.Add(points, summaries, results);
        foreach (IPointTask task in tasks) task.Conclude(points, summaries, results);
    }

    private SummaryTable[] SummariseExactly(PointRange points, double[] schedules, Worker worker)
    {
        PathBatch batch = Experiment.Batch(points, 0, (int)Experiment.Paths, schedules);
        return worker.Runner(Programs).Summarise(batch, Experiment.Rules, worker.Ensemble);
    }

    /// <summary>
    /// Of so many blocks or pieces, dealt evenly over the units after the first, those of these units.
    /// </summary>
    private UnitRange Dealt(long count, UnitRange units)
    {
        UnitRange later = units.Shifted(-1);
        int laterUnits = UnitsPerPoint - 1;
        return new(count * later.First / laterUnits, count * later.End / laterUnits);
    }

    /// <summary>One for each cell, and one for each value of a series on each kept path.</summary>
    private long RowsOf(StepProgram program) => program.Cells + ((long)keptPaths * program.FirstFinalCell);

    private static long BytesPerLane(StepProgram program)
    {
        IEnumerable<Statement> statements = program.Start.Concat(program.Step).Concat(program.Record);
        long slots = statements.SelectMany(statement => statement.Targets).Distinct().Count();
        return slots * sizeof(double);
    }

    /// <summary>Of one tally for each policy.</summary>
    private long BytesPerTallySet()
    {
        int tails = Experiment.Rules.Quantiles.Count(RankBound.IsInTail);
        long tailBytes = tails == 0 ? 0 : TailPilot.Bytes + (tails * TailBinBytes);
        long cells = Programs.Programs.Sum(program => (long)program.Cells);
        return cells * (TallyCellBytes + tailBytes);
    }
}
