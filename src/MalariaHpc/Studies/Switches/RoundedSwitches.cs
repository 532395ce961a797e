using MalariaHpc.Compiler.Programs;
using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Studies.Switches;

/// <summary>
/// Finds whether a job has a switch that only the <see cref="Clock"/> puts on the grid, and bare arithmetic would not.
/// </summary>
internal sealed class RoundedSwitches
{
    private readonly Experiment experiment;
    private readonly Settings settings;
    private readonly EdgeFinder edges;

    private RoundedSwitches(Experiment experiment)
    {
        this.experiment = experiment;
        settings = new(experiment);
        edges = new(experiment.Time, settings.Inputs);
    }

    /// <summary>True also where there are too many switches to tell.</summary>
    public static bool AreIn(Experiment experiment) => new RoundedSwitches(experiment).Exist();

    private bool Exist()
    {
        List<Expr> switches = Expr.InOrder(experiment.Expressions(settings.Model)).FindAll(Clock.IsSwitch);
        bool isSingle = experiment.Simulation.Precision == Kind.Single;
        if (isSingle && switches.Exists(change => change.Variation == Variation.Both)) return true;
        return switches.Exists(IsRounded) || settings.IsIncomplete || edges.IsIncomplete;
    }

    /// <summary>The accuracy pilot reads the switch at half the step too.</summary>
    private bool IsRounded(Expr change)
    {
        List<(TimeGrid Grid, Stage Stage, Formula Both)> readings = [];
        foreach (TimeGrid grid in (TimeGrid[])[experiment.Time, experiment.Time.Halved])
        {
            foreach (Stage stage in experiment.Simulation.Scheme.Stages.Append(Stage.Start))
                readings.Add((grid, stage, BothReadings(change, grid, stage)));
        }

        foreach (Setting setting in settings.Of([change]))
        {
            if (edges.IsExhausted) return true;
            foreach (double time in edges.Find([change], setting.Values).Edges)
            {
                foreach (var (grid, stage, both) in readings)
                {
                    double step = Math.Round((time / grid.Step) - stage.Offset);
                    if (step >= 0 && Disagree(both, step, setting)) return true;
                }
            }
        }

        return false;
    }

    private static bool Disagree(Formula both, double step, Setting setting)
    {
        double[] readings = both.Evaluate([step, .. setting.Values]);
        return readings[0] != readings[1];
    }

    /// <summary>The switch by bare arithmetic, and as the clock reads it.</summary>
    private Formula BothReadings(Expr change, TimeGrid grid, Stage stage)
    {
        Expr bare = change.Substitute(Expr.Time, grid.TimeAt(stage.Position));
        return new([bare, new Clock(grid, stage).Read([change])[0]], [TimeGrid.StepIndex, .. settings.Inputs]);
    }
}
