using MalariaHpc.Compiler.Programs;
using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Studies.Switches;

/// <summary>Finds whether a job has a switch that only the <see cref="Clock"/> puts on the grid, and bare arithmetic would not.</summary>
internal sealed class RoundedSwitches
{
    private readonly Experiment experiment;
    private readonly Cases cases;
    private readonly EdgeFinder edges;

    private RoundedSwitches(Experiment experiment)
    {
        this.experiment = experiment;
        cases = new(experiment);
        edges = new(experiment.Time, cases.Inputs);
    }

    /// <summary>True also where there are too many switches to tell.</summary>
    public static bool AreIn(Experiment experiment) => new RoundedSwitches(experiment).Exist();

    private bool Exist()
    {
        List<Expr> switches = Expr.InOrder(experiment.Expressions(cases.Model)).FindAll(Clock.IsSwitch);
        if (experiment.Simulation.Precision == Kind.Single && switches.Exists(change => change.Variation == Variation.Both)) return true;
        return switches.Exists(IsRounded) || cases.IsIncomplete || edges.IsIncomplete;
    }

    /// <summary>The accuracy pilot reads the switch at half the step too.</summary>
    private bool IsRounded(Expr change)
    {
        TimeGrid whole = experiment.Time, half = whole with { Denominator = 2 * whole.Denominator };
        var readings = (
            from grid in (TimeGrid[])[whole, half]
            from stage in experiment.Simulation.Scheme.Stages.Append(Stage.Start)
            select (Grid: grid, Stage: stage, Both: BothReadings(change, grid, stage))).ToList();

        foreach (Case @case in cases.Of([change]))
        {
            if (edges.IsExhausted) return true;
            foreach (double time in edges.Find([change], @case.Values).Edges)
            {
                foreach (var (grid, stage, both) in readings)
                {
                    double step = Math.Round((time / grid.Step) - stage.Offset);
                    if (step >= 0 && both.Evaluate([step, .. @case.Values]) is [var bare, var onGrid] && bare != onGrid) return true;
                }
            }
        }

        return false;
    }

    private Formula BothReadings(Expr change, TimeGrid grid, Stage stage)
    {
        Expr bare = change.Substitute(Expr.Time, grid.TimeAt(stage.Position));
        return new([bare, new Clock(grid, stage).Read([change])[0]], [TimeGrid.StepIndex, .. cases.Inputs]);
    }
}
