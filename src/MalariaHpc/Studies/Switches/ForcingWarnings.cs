using MalariaHpc.Compiler.Programs;
using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Engine.Results;
using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Text;

namespace MalariaHpc.Studies.Switches;

/// <summary>
/// Warns of a season or a decay that is too fast for the step, where the step bias would not show it: under tau-leap,
/// or because half the step meets the same phases.
/// </summary>
internal sealed class ForcingWarnings(Experiment experiment, SwitchScan scan)
{
    /// <summary>An angle or an exponent that moves less than this in a step is followed to about 2%.</summary>
    private const double SlowChange = 0.04;

    private const double Tolerated = 0.05;
    private const int StepsLooked = 256, PointsPerStep = 17, TimesLooked = 8;

    private TimeGrid Grid => experiment.Time;

    public IEnumerable<Notice> All() =>
        scan.Forcings.Where(each => !each.Forcing.IsWatched).SelectMany(each => Of(each.Forcing, each.Policy)).Take(1);

    private IEnumerable<Notice> Of(Forcing forcing, int policy)
    {
        Expr[] arguments = [.. Expr.InOrder(forcing.Profile).Select(ArgumentOf).OfType<Expr>()];
        if (arguments.Length == 0) yield break;
        var changes = new Formula(Derivative.Of(arguments, Expr.Time), [Expr.Time, .. scan.Settings.Inputs]);
        foreach (Setting setting in scan.Settings.Of([], forcing.Profile))
        {
            double fastest = FastestChange(changes, setting);
            if (fastest * Grid.Step <= SlowChange || HiddenExcess(forcing, setting) is not { } excess) continue;

            string share = $"{Math.Abs(100 * excess).Show(2)}% {(excess > 0 ? "more" : "less")}";
            yield return new(
                "fast forcing",
                $"The step {Grid.Step.Show()} is too long to follow {forcing.Subject} through time: "
                + $"it sees about {share} than there is. {StepSuggestion.Try(Grid, SlowChange / fastest)}",
                experiment.ScenarioOf(setting.Point, policy));
        }
    }

    /// <summary>The largest rate at which an angle or an exponent changes, at a few times across the run.</summary>
    private double FastestChange(Formula changes, Setting setting)
    {
        double fastest = 0;
        for (int i = 0; i < TimesLooked; i++)
        {
            double time = Grid.End * (i + 0.5) / TimesLooked;
            foreach (double change in changes.Evaluate([time, .. setting.Values]))
            {
                if (double.IsFinite(change)) fastest = Math.Max(fastest, Math.Abs(change));
            }
        }

        return fastest;
    }

    /// <summary>The angle of a wave, or the exponent of a growth or a decay.</summary>
    private static Expr? ArgumentOf(Expr e) => e.Kind switch
    {
        _ when !e.Variation.HasFlag(Variation.Time) => null,
        ExprKind.Sin or ExprKind.Cos or ExprKind.Exp => e[0],
        ExprKind.Power when e[1].Variation.HasFlag(Variation.Time) => e[1] * Expr.Log(e[0]),
        _ => null,
    };

    /// <summary>The share by which the steps overstate a forcing's area, if it matters and no bias shows it.</summary>
    private double? HiddenExcess(Forcing forcing, Setting setting)
    {
        var profile = new Formula([forcing.Profile], [Expr.Time, .. scan.Settings.Inputs]);
        IReadOnlyList<Stage> stages = experiment.Simulation.Scheme.Stages;
        double area = 0, size = 0, seen = 0, seenAtHalf = 0;
        foreach (int step in StepsToLookAt(forcing))
        {
            double[] fine = new double[PointsPerStep];
            for (int i = 0; i < fine.Length; i++) fine[i] = At(step + ((i + 0.5) / PointsPerStep));
            area += fine.Average();
            size += fine.Average(Math.Abs);
            seen += Seen(step, length: 1);
            seenAtHalf += Seen(step, length: 0.5) + Seen(step + 0.5, length: 0.5);
        }

        double excess = seen - area;
        bool isShown = !experiment.Simulation.Scheme.IsRandom && 4 * Math.Abs(seen - seenAtHalf) >= Math.Abs(excess);
        return !isShown && Math.Abs(excess) > Tolerated * size ? excess / size : null;

        double At(double steps) => profile.Evaluate([Grid.TimeAt(steps), .. setting.Values])[0];

        // Just inside the step, so that a switch on the grid counts for nothing here.
        double Seen(double from, double length) =>
            length * stages.Sum(stage => stage.Weight * At(from + (length * Math.Clamp(stage.Offset, 1e-6, 1 - 1e-6))));
    }

    /// <summary>Unbroken runs of steps, from the start and from the first switches, where a decay begins.</summary>
    private IEnumerable<int> StepsToLookAt(Forcing forcing)
    {
        IEnumerable<Phase> phases = scan.Phases.Where(found => found.Forcing == forcing).Select(found => found.Phase);
        IEnumerable<int> switches = phases.Select(phase => (int)Math.Ceiling((phase.Start.Time / Grid.Step) - 1e-6));
        IEnumerable<int> starts = switches.Prepend(0).Distinct().Take(3);
        IEnumerable<int> steps = starts.SelectMany(start => Enumerable.Range(start, StepsLooked));
        return steps.Where(step => step < Grid.Steps).Distinct();
    }
}
