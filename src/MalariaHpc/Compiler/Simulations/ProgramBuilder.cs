using MalariaHpc.Compiler.Programs;
using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Models;

namespace MalariaHpc.Compiler.Simulations;

/// <summary>Assembles the step program of a simulation: the scheme's step, and around it what the job observes.</summary>
internal sealed class ProgramBuilder
{
    private readonly Simulation simulation;
    private readonly PathStart start;
    private readonly StepBuilder step;

    /// <summary>Run before anything looks at the controls.</summary>
    private readonly List<Assignment> schedule = [];

    private ProgramBuilder(Simulation simulation)
    {
        this.simulation = simulation;
        start = new(simulation);
        foreach (IPathSetup setup in simulation.Setups) setup.Emit(start);
        step = new(start);
    }

    public static StepProgram Build(Simulation simulation) => new ProgramBuilder(simulation).Build();

    private StepProgram Build()
    {
        BindSchedule();
        var measures = new MeasureTracker(step);
        foreach (Measure measure in simulation.Outcomes.SelectMany(outcome => outcome.Measures).Distinct()) start.Bind(measure.Symbol, measures.Track(measure));
        List<Assignment> record = [.. simulation.Series.SelectMany(Record)];
        simulation.Scheme.Advance(step);
        List<Assignment> finals = Finals();

        Statement[] readSchedule = Unless0(schedule), look = [.. readSchedule, .. Unless0(measures.Watch)];
        return new()
        {
            Inputs = [.. simulation.Inputs.Select(input => Slot.Column(input.Name))],
            Baseline = simulation.ComparesWithBaseline ? [.. simulation.Outcomes.Select(outcome => Comparison.Baseline(outcome.Name))] : [],
            Start = start.Statements,
            Step = [.. look, .. step.Statements],
            Record = record.Count == 0 ? [] : [.. readSchedule, Statement.Assign(record)],
            Finish = [.. look, Statement.Assign(finals)],
            Series = [.. record.Select(assignment => assignment.Target).Where(slot => slot.Storage == StorageClass.Column)],
            Finals = [.. finals.Select(assignment => assignment.Target)],
            Steps = simulation.Time.Steps,
            StepsPerRecord = simulation.Time.StepsPerRecord,
        };

        static Statement[] Unless0(List<Assignment> assignments) => assignments.Count == 0 ? [] : [Statement.Assign(assignments)];
    }

    private void BindSchedule()
    {
        IReadOnlyList<ControlVariable> controls = simulation.Policy.ScheduledControls(start.Model);

        // At the end of the run the last value still holds.
        Expr row = simulation.ScheduleStart + (Expr.Min(TimeGrid.StepIndex, simulation.Time.Steps - 1) * controls.Count);
        foreach (var (index, control) in controls.Index())
        {
            Node value = LookupTable.OfBatch.At(start.Exact.Value(row + index)).ConvertTo(simulation.Precision);
            var slot = new Slot(control.Name, simulation.Precision);
            if (!value.IsUniform) schedule.Add(new(slot, value));
            start.Bind(control.Symbol, value.IsUniform ? value : slot);
        }
    }

    private IEnumerable<Assignment> Record(Quantity quantity)
    {
        var column = Slot.Column($"@series {quantity.Name}");
        if (start.Model.FlowIndex(quantity.Symbol) is { } flow)
        {
            RunningSum moved = step.SumOf(new WeightedFlow(flow, 1));
            return [new(column, FiniteOrNaN(moved.Value)), .. moved.Reset()];
        }

        Node value = step.Value(step.Observed(quantity.Symbol));
        return [new(column, (quantity is State ? value + Poison : FiniteOrNaN(value)).ConvertTo(Kind.Double))];
    }

    private List<Assignment> Finals()
    {
        Node poison = Poison.ConvertTo(Kind.Double), healthy = Node.Equal(poison, poison), never = poison.Like(double.PositiveInfinity);
        List<Assignment> finals = [.. simulation.Outcomes.Select(outcome => new Assignment(Slot.Column($"@outcome {outcome.Name}"), ValueOf(outcome)))];
        if (simulation.ComparesWithBaseline) finals.AddRange([.. simulation.Outcomes.SelectMany((outcome, i) => Comparison.Finals(outcome.Name, finals[i].Value))]);
        finals.Add(new(Slot.Column(PathCounters.FailedPath), Node.Select(healthy, never, StepProgram.Path)));
        finals.AddRange(step.Counters.Select(counter => new Assignment(Slot.Column(counter.Name), ((Node)counter).ConvertTo(Kind.Double))));
        return finals;

        // An event that never came is infinitely late. If the outcome is still finite, as in first(x) < 30, it has a value.
        Node ValueOf(Outcome outcome)
        {
            Node value = start.Exact.Value(step.Observed(outcome.Value));
            Expr anyNever = Expr.Any(outcome.Measures.Where(measure => measure.Kind == MeasureKind.First).Select(first => Expr.Equal(first.Symbol, double.PositiveInfinity)));
            return Node.Select(healthy & start.Exact.Flag(anyNever) & !value.IsFinite(), never, FiniteOrNaN(value));
        }
    }

    /// <summary>+0 while every state is finite, else NaN. Adding it fails all that a failed path gives, and turns −0 into +0.</summary>
    private Node Poison => field ??= step.States.Aggregate(Node.Number(simulation.Precision, 0), (sum, state) => Node.Fma(state, 0, sum));

    private Node FiniteOrNaN(Node value) => value + Node.Fma(value, 0, Poison.ConvertTo(value.Kind));
}
