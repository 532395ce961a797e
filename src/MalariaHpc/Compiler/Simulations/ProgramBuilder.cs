using MalariaHpc.Compiler.Programs;
using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Models;

namespace MalariaHpc.Compiler.Simulations;

/// <summary>
/// Assembles the step program of a simulation, with one method for each phase of a path. A path starts. Then, at each
/// time of the grid, it records if a record is due, is watched, and takes a step. At the last time it finishes instead.
/// </summary>
internal sealed class ProgramBuilder(StepBuilder step)
{
    private readonly PathStart start = step.Start;
    private readonly Simulation simulation = step.Start.Simulation;
    private readonly PathFailure failure = new(step);

    public static StepProgram Build(Simulation simulation) => new ProgramBuilder(Start(simulation)).Build();

    /// <summary>
    /// The order of building is not that of running. Watching and recording ask for the sums that the step keeps, the
    /// step for the counters that the finish reports, and all of them for slots that the start fills.
    /// </summary>
    private StepProgram Build()
    {
        Statement[] readSchedule = ReadSchedule();
        Statement[] watch = [.. readSchedule, .. Watch()];
        Output record = Record(readSchedule);
        Statement[] advance = Step(watch);
        Output finish = Finish(watch);

        IReadOnlyList<Outcome> compared = simulation.ComparesWithBaseline ? simulation.Outcomes : [];
        return new()
        {
            Inputs = [.. simulation.Inputs.Select(input => Slot.Column(input.Name))],
            Baseline = [.. compared.Select(outcome => Comparison.Baseline(outcome.Name))],
            Start = start.Statements,
            Step = advance,
            Record = record.Statements,
            Finish = finish.Statements,
            Series = record.Columns,
            Finals = finish.Columns,
            Steps = simulation.Time.Steps,
            StepsPerRecord = simulation.Time.StepsPerRecord,
        };
    }

    /// <summary>Before time 0: the setups draw their values, and then the states take their initial ones.</summary>
    private static StepBuilder Start(Simulation simulation)
    {
        var start = new PathStart(simulation);
        foreach (IPathSetup setup in simulation.Setups) setup.Emit(start);
        return new(start);
    }

    /// <summary>At each time, before anything looks at the controls: those with a schedule take its value.</summary>
    private Statement[] ReadSchedule()
    {
        IReadOnlyList<ControlVariable> controls = simulation.Policy.ScheduledControls(start.Model);

        // At the end of the run the last value still holds.
        Expr row = Expr.Min(TimeGrid.StepIndex, simulation.Time.Steps - 1);
        Expr rowStart = simulation.ScheduleStart + (row * controls.Count);
        List<Assignment> reads = [];
        foreach (var (index, control) in controls.Index())
        {
            Node value = LookupTable.OfBatch.At(start.Exact.Value(rowStart + index)).ConvertTo(simulation.Precision);
            var slot = new Slot(control.Name, simulation.Precision);
            if (!value.IsUniform) reads.Add(new(slot, value));
            start.Bind(control.Symbol, value.IsUniform ? value : slot);
        }

        return AssignIfAny(reads);
    }

    /// <summary>At each time, the first and the last included: measures such as peaks look at the state.</summary>
    private Statement[] Watch()
    {
        var tracker = new MeasureTracker(step);
        foreach (Measure measure in simulation.Outcomes.SelectMany(outcome => outcome.Measures).Distinct())
            start.Bind(measure.Symbol, tracker.Track(measure));
        return AssignIfAny(tracker.Watch);
    }

    /// <summary>At each record time: every series writes its column.</summary>
    private Output Record(Statement[] readSchedule)
    {
        List<Assignment> series = [.. simulation.Series.SelectMany(RecordSeries)];
        Statement[] statements = series.Count == 0 ? [] : [.. readSchedule, Statement.Assign(series)];
        return new(statements, ColumnsOf(series));
    }

    /// <summary>From each time to the next: the scheme moves the states and adds to the sums.</summary>
    private Statement[] Step(Statement[] watch)
    {
        simulation.Scheme.Advance(step);
        return [.. watch, .. step.Statements];
    }

    /// <summary>At the last time: the finals are the outcomes, their comparisons, and the counters.</summary>
    private Output Finish(Statement[] watch)
    {
        Assignment[] outcomes = [.. simulation.Outcomes.Select(OutcomeFinal)];
        List<Assignment> finals = [.. outcomes];
        if (simulation.ComparesWithBaseline)
        {
            foreach (var (outcome, final) in simulation.Outcomes.Zip(outcomes))
                finals.AddRange(Comparison.Finals(outcome.Name, final.Value));
        }

        finals.Add(new(Slot.Column(PathCounters.FailedPath), Node.Select(failure.IsSound, Missing, StepProgram.Path)));
        foreach (Slot counter in step.Counters)
            finals.Add(new(Slot.Column(counter.Name), ((Node)counter).ConvertTo(Kind.Double)));
        return new([.. watch, Statement.Assign(finals)], ColumnsOf(finals));
    }

    /// <summary>A flow records what it moved since the last record, and anything else its present value.</summary>
    private Assignment[] RecordSeries(Quantity quantity)
    {
        var column = Slot.Column($"@series {quantity.Name}");
        if (start.Model.FlowIndex(quantity.Symbol) is { } flow)
        {
            RunningSum moved = step.SumOf(new WeightedFlow(flow, 1));
            return [new(column, failure.FiniteOrNaN(moved.Value)), .. moved.Reset()];
        }

        Node value = step.Value(step.Observed(quantity.Symbol));
        Node recorded = quantity is State ? failure.StateOrNaN(value) : failure.FiniteOrNaN(value);
        return [new(column, recorded.ConvertTo(Kind.Double))];
    }

    /// <summary>
    /// An event that never came is infinitely late. If the outcome is still finite, as in <c>first(x) &lt; 30</c>,
    /// it has a value, and otherwise it is missing.
    /// </summary>
    private Assignment OutcomeFinal(Outcome outcome)
    {
        Node value = start.Exact.Value(step.Observed(outcome.Value));
        IEnumerable<Measure> firstTimes = outcome.Measures.Where(measure => measure.Kind == MeasureKind.First);
        Expr anyNeverCame = Expr.Any(firstTimes.Select(first => Expr.Equal(first.Symbol, double.PositiveInfinity)));
        Node isMissing = failure.IsSound & start.Exact.Flag(anyNeverCame) & !value.IsFinite();
        Node final = Node.Select(isMissing, Missing, failure.FiniteOrNaN(value));
        return new(Slot.Column($"@outcome {outcome.Name}"), final);
    }

    private static Node Missing => Node.Number(Kind.Double, double.PositiveInfinity);

    private static Statement[] AssignIfAny(List<Assignment> assignments) =>
        assignments.Count == 0 ? [] : [Statement.Assign(assignments)];

    private static Slot[] ColumnsOf(List<Assignment> assignments) =>
        [.. assignments.Select(assignment => assignment.Target).Where(slot => slot.Storage == StorageClass.Column)];

    /// <summary>A phase that gives results, and the columns in which it leaves them.</summary>
    private sealed record Output(Statement[] Statements, Slot[] Columns);
}
