using MalariaHpc.Engine.Devices;
using MalariaHpc.Engine.Results;
using MalariaHpc.Engine.Statistics;

namespace MalariaHpc.Engine.Ensembles;

/// <summary>
/// An experiment ready to run, and its work as numbered units that threads and shards divide. An exact point is one unit.
/// A streamed point has a unit for its studies, then one for each block of paths. The pieces of a divided study are dealt
/// evenly over those later units, which are as many as the pieces if the blocks are fewer.
/// </summary>
internal sealed class Plan
{
    /// <summary>Bounds the memory of one batch of results.</summary>
    private const int RowsPerBatch = 50_000;

    private readonly EnsembleTables tables;
    private readonly IPlanner? planner;
    private readonly IReadOnlyList<IPointTask> studies;
    private readonly IDividedTask[] divided;
    private readonly int keptPaths, blocks;

    public Plan(Experiment experiment, int keptPaths = 0, IPlanner? planner = null, params IEnumerable<TaskMaker> makers)
    {
        (Experiment, this.planner, this.keptPaths, Programs) = (experiment, planner, keptPaths, experiment.Programs());
        IEnumerable<IPointTask> studies = makers.Select(make => make(experiment, Programs));
        this.studies = keptPaths > 0 ? [new KeptPaths(experiment, Programs, keptPaths), .. studies] : [.. studies];
        tables = new(experiment, Programs);
        divided = [.. this.studies.OfType<IDividedTask>().Where(study => study.Pieces > 0)];
        blocks = experiment.IsExact ? 0 : (int)((experiment.Paths + Tally.BlockPaths - 1) / Tally.BlockPaths);
        UnitsPerPoint = 1 + divided.Select(study => study.Pieces).Append(blocks).Max();
    }

    public Experiment Experiment { get; }

    public ProgramSet Programs { get; }

    public int UnitsPerPoint { get; }

    public long Units => (long)UnitsPerPoint * Experiment.Sweep.Points;

    /// <summary>Whether the units of a point run apart, and meet in an <see cref="OpenPoint"/>.</summary>
    public bool IsStreamed => UnitsPerPoint > 1;

    /// <summary>Those by which progress is measured.</summary>
    public double PathSteps => Experiment.PathSteps + (Experiment.Sweep.Points * divided.Sum(study => study.PathSteps));

    /// <summary>About how many rows one point gives.</summary>
    public long RowsPerPoint => Programs.Programs.Sum(program => program.Cells + ((long)keptPaths * program.FirstFinalCell)) + Experiment.ScheduleLength;

    /// <summary>How many exact points should run together to fill a batch of this many paths.</summary>
    public int PointsPerBatch(int batchPaths) =>
        (int)Math.Clamp(Math.Min(batchPaths / Experiment.Paths, RowsPerBatch * (long)Math.Max(1, batchPaths / Tally.BlockPaths / 16) / RowsPerPoint), 1, planner?.PointsAtOnce ?? int.MaxValue);

    /// <summary>An upper estimate of the memory that so many workers need on the processor, beside the runtime's own.</summary>
    public long MemoryBytes(int workers)
    {
        const int RowBytes = 3 * 128, TallyCellBytes = 8 << 10, TailBytes = 4 << 10;
        int tails = Experiment.Rules.Quantiles.Count(RankBound.IsInTail);
        long cellBytes = TallyCellBytes + (tails == 0 ? 0 : TailPilot.Bytes + (tails * TailBytes));
        int points = IsStreamed ? 1 : PointsPerBatch(Tally.BlockPaths);
        long atOnce = Math.Min(workers, (Units + points - 1) / points), batches = Math.Min(2 * atOnce, (Experiment.Sweep.Points + points - 1) / points);
        long slotBytes = Programs.Programs.Max(program => 8L * program.Start.Concat(program.Step).Concat(program.Record)
            .SelectMany(statement => statement.Targets).Distinct().Count());
        long lanes = Experiment.IsExact ? points * Experiment.Paths : Pilot.Paths;
        long tallies = Experiment.IsExact ? 0 : (atOnce + Math.Min(atOnce, batches)) * Programs.Programs.Sum(program => (long)program.Cells) * cellBytes;
        return (atOnce * lanes * slotBytes) + (batches * points * RowsPerPoint * RowBytes) + tallies;
    }

    public double[] Schedules(PointRange points, Worker worker, ResultBatch results) => planner?.Plan(points, worker, results) ?? [];

    public ResultBatch RunExact(PointRange points, Worker worker)
    {
        var results = new ResultBatch();
        RunFirstUnits(points, Schedules(points, worker, results), worker, results);
        return results;
    }

    /// <summary>Unit 0 of each point: its studies, and its paths too if their statistics are exact.</summary>
    public void RunFirstUnits(PointRange points, double[] schedules, Worker worker, ResultBatch results)
    {
        SummaryTable[]? summaries = Experiment.IsExact
            ? worker.Runner(Programs).Summarise(Experiment.Batch(points, 0, (int)Experiment.Paths, schedules), Experiment.Rules, worker.Ensemble)
            : null;
        foreach (IPointTask study in studies) study.Run(points, schedules, worker, results);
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

    /// <summary>Runs later units of a streamed point: adds their blocks to the tallies, and gives the notes of their pieces.</summary>
    public ResultBatch RunBlocks(int point, UnitRange units, double[] schedules, Tally[] tallies, Worker worker)
    {
        UnitRange own = Dealt(blocks);
        long first = own.First * Tally.BlockPaths;
        int paths = (int)Math.Min(own.Count * Tally.BlockPaths, Experiment.Paths - first);
        if (paths > 0) worker.Runner(Programs).Accumulate(Experiment.Batch(new(point, 1), first, paths, schedules), tallies, worker.Ensemble);

        var notes = new ResultBatch();
        foreach (IDividedTask study in divided)
        {
            UnitRange pieces = Dealt(study.Pieces);
            for (long piece = pieces.First; piece < pieces.End; piece++) study.RunPiece(point, (int)piece, schedules, worker, notes);
        }

        return notes;

        UnitRange Dealt(long count) => new(count * (units.First - 1) / (UnitsPerPoint - 1), count * (units.End - 1) / (UnitsPerPoint - 1));
    }

    /// <summary>The results of a streamed point whose units are all done.</summary>
    public ResultBatch Conclude(OpenPoint point)
    {
        var results = new ResultBatch();
        results.Append(point.Studies);
        results.Append(point.Notes);
        foreach (IDividedTask study in divided) study.Gather(point.Number, results);
        if (blocks > 0) Conclude(new(point.Number, 1), [.. point.Tallies.Select(tally => tally.Summarise(Experiment.Rules))], results);
        return results;
    }

    private void Conclude(PointRange points, SummaryTable[] summaries, ResultBatch results)
    {
        tables.Add(points, summaries, results);
        foreach (IPointTask study in studies) study.Conclude(points, summaries, results);
    }
}
