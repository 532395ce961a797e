using MalariaHpc.Devices;
using MalariaHpc.Statistics;
using MalariaHpc.Tables;

namespace MalariaHpc.Ensembles;

/// <summary>
/// An experiment ready to run, and its work as numbered units that threads and shards divide. An exact point is one unit.
/// A streamed point has a unit for its studies, then one for each block of paths.
/// </summary>
internal sealed class Plan
{
    /// <summary>Bounds the memory of one batch of results.</summary>
    private const int RowsPerBatch = 50_000;

    private readonly EnsembleTables tables;
    private readonly PathWarnings warnings;
    private readonly IPlanner? planner;
    private readonly IReadOnlyList<IPointStudy> studies;
    private readonly int keptPaths;

    public Plan(Experiment experiment, int keptPaths = 0, IPlanner? planner = null, params IEnumerable<IPointStudy> studies)
    {
        (Experiment, this.planner, this.keptPaths, Programs) = (experiment, planner, keptPaths, experiment.Programs());
        this.studies = keptPaths > 0 ? [new KeptPaths(experiment, Programs, keptPaths), .. studies] : [.. studies];
        (tables, warnings) = (new(experiment, Programs), new(experiment, Programs));
        UnitsPerPoint = experiment.IsExact ? 1 : 1 + (int)((experiment.Paths + Tally.BlockPaths - 1) / Tally.BlockPaths);
    }

    public Experiment Experiment { get; }

    public ProgramSet Programs { get; }

    public int UnitsPerPoint { get; }

    public long Units => (long)UnitsPerPoint * Experiment.Sweep.Points;

    /// <summary>About how many rows one point gives.</summary>
    public long RowsPerPoint => Programs.Programs.Sum(program => program.Cells + ((long)keptPaths * program.FirstFinalCell)) + Experiment.ScheduleLength;

    /// <summary>How many exact points should run together to fill a batch of this many paths.</summary>
    public int PointsPerBatch(int batchPaths) =>
        (int)Math.Clamp(Math.Min(batchPaths / Experiment.Paths, RowsPerBatch * (long)Math.Max(1, batchPaths / Tally.BlockPaths / 16) / RowsPerPoint), 1, planner?.PointsAtOnce ?? int.MaxValue);

    /// <summary>An upper estimate of the memory that so many workers need on the processor, beside the runtime's own.</summary>
    public long MemoryBytes(int workers)
    {
        const int RowBytes = 3 * 128, TallyCellBytes = 8 << 10;
        int points = Experiment.IsExact ? PointsPerBatch(Tally.BlockPaths) : 1;
        long atOnce = Math.Min(workers, (Units + points - 1) / points), batches = Math.Min(2 * atOnce, (Experiment.Sweep.Points + points - 1) / points);
        long slotBytes = Programs.Programs.Max(program => 8L * program.Start.Concat(program.Step).Concat(program.Record).SelectMany(statement => statement.Targets).Distinct().Count());
        long lanes = Experiment.IsExact ? points * Experiment.Paths : Pilot.Paths;
        long tallies = Experiment.IsExact ? 0 : (atOnce + Math.Min(atOnce, batches)) * Programs.Programs.Sum(program => (long)program.Cells) * TallyCellBytes;
        return (atOnce * lanes * slotBytes) + (batches * points * RowsPerPoint * RowBytes) + tallies;
    }

    public double[] Schedules(PointRange points, Worker worker, ResultBatch results) => planner?.Plan(points, worker, results) ?? [];

    public void RunStudies(PointRange points, double[] schedules, Worker worker, ResultBatch results)
    {
        foreach (IPointStudy study in studies) study.Run(points, schedules, worker, results);
    }

    public ResultBatch RunExact(PointRange points, Worker worker)
    {
        var results = new ResultBatch();
        double[] schedules = Schedules(points, worker, results);
        SummaryTable[] summaries = worker.Runner(Programs).Summarise(Experiment.Batch(points, 0, (int)Experiment.Paths, schedules), Experiment.Rules, worker.Ensemble);
        RunStudies(points, schedules, worker, results);
        return Conclude(points, summaries, results);
    }

    /// <summary>Empty tallies of a streamed point, one for each policy, with bins from its pilot.</summary>
    public Tally[] RunPilot(int point, double[] schedules, Worker worker)
    {
        var pilot = new Pilot(Experiment.Rules);
        CellPlan[][] plans = [.. Programs.Programs.Select(program => new CellPlan[program.Cells])];
        worker.Runner(Programs).Observe(Experiment.Batch(new(point, 1), 0, Pilot.Paths, schedules), (policy, cell, values) => plans[policy][cell] = pilot.Plan(values), worker.Aside);
        return [.. plans.Select(cells => new Tally(cells, Experiment.Rules.IsReplicated))];
    }

    /// <summary>Adds the blocks that are these units of a streamed point.</summary>
    public void RunBlocks(int point, UnitRange units, double[] schedules, Tally[] tallies, Worker worker)
    {
        long first = (units.First - 1) * Tally.BlockPaths;
        int paths = (int)Math.Min(units.Count * Tally.BlockPaths, Experiment.Paths - first);
        worker.Runner(Programs).Accumulate(Experiment.Batch(new(point, 1), first, paths, schedules), tallies, worker.Ensemble);
    }

    /// <summary>The results of a streamed point whose units are all done.</summary>
    public ResultBatch Conclude(OpenPoint point)
    {
        var results = new ResultBatch();
        results.Append(point.Studies);
        return Conclude(new(point.Number, 1), [.. point.Tallies.Select(tally => tally.Summarise(Experiment.Rules))], results);
    }

    private ResultBatch Conclude(PointRange points, SummaryTable[] summaries, ResultBatch results)
    {
        tables.Add(points, summaries, results);
        warnings.Add(points, summaries, results);
        foreach (IPointStudy study in studies) study.Conclude(points, summaries, results);
        return results;
    }
}
