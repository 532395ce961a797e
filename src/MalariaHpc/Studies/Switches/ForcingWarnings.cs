using MalariaHpc.Compiler.Programs;
using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Engine.Results;
using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Text;

namespace MalariaHpc.Studies.Switches;

/// <summary>
/// Warns of a season or a decay that is too fast for the step, where the step bias would not show it: under tau-leap, or
/// because half the step meets the same phases.
/// </summary>
internal sealed class ForcingWarnings(Experiment experiment, SwitchScan survey)
{
    /// <summary>An angle or an exponent that moves less than this in a step is followed to about 2%.</summary>
    private const double SlowChange = 0.04;

    private const double Tolerated = 0.05;
    private const int StepsLooked = 256, PointsPerStep = 17;

    private TimeGrid Grid => experiment.Time;

    public IEnumerable<Notice> All() =>
        survey.Drivers.Where(found => !found.Driver.IsWatched).SelectMany(found => Of(found.Driver, found.Policy)).Take(1);

    private IEnumerable<Notice> Of(Driver driver, int policy)
    {
        Expr[] arguments = [.. Expr.InOrder(driver.Profile).Select(ArgumentOf).OfType<Expr>()];
        if (arguments.Length == 0) yield break;
        var changes = new Formula(Derivative.Of(arguments, Expr.Time), [Expr.Time, .. survey.Cases.Inputs]);
        foreach (Case @case in survey.Cases.Of([], driver.Profile))
        {
            double fastest = Enumerable.Range(0, 8)
                .SelectMany(i => changes.Evaluate([Grid.End * (i + 0.5) / 8, .. @case.Values]))
                .Where(double.IsFinite).Select(Math.Abs).DefaultIfEmpty().Max();
            if (fastest * Grid.Step <= SlowChange || HiddenExcess(driver, @case) is not { } excess) continue;

            string share = $"{Math.Abs(100 * excess).Show(2)}% {(excess > 0 ? "more" : "less")}";
            yield return new(
                "fast forcing",
                $"The step {Grid.Step.Show()} is too long to follow {driver.Subject} through time: it sees about {share} "
                + $"than there is. {StepSuggestion.Try(Grid, SlowChange / fastest)}",
                experiment.ScenarioOf(@case.Point, policy));
        }
    }

    /// <summary>The angle of a wave, or the exponent of a growth or a decay.</summary>
    private static Expr? ArgumentOf(Expr e) => e.Kind switch
    {
        _ when !e.Variation.HasFlag(Variation.Time) => null,
        ExprKind.Sin or ExprKind.Cos or ExprKind.Exp => e[0],
        ExprKind.Power when e[1].Variation.HasFlag(Variation.Time) => e[1] * Expr.Log(e[0]),
        _ => null,
    };

    /// <summary>By what share the steps overstate the area under a driver, if that matters and no step bias shows it.</summary>
    private double? HiddenExcess(Driver driver, Case @case)
    {
        var profile = new Formula([driver.Profile], [Expr.Time, .. survey.Cases.Inputs]);
        IReadOnlyList<Stage> stages = experiment.Simulation.Scheme.Stages;
        double area = 0, size = 0, seen = 0, seenAtHalf = 0;
        foreach (int step in StepsToLookAt(driver))
        {
            double[] fine = [.. Enumerable.Range(0, PointsPerStep).Select(i => At(step + ((i + 0.5) / PointsPerStep)))];
            area += fine.Average();
            size += fine.Average(Math.Abs);
            seen += Seen(step, length: 1);
            seenAtHalf += Seen(step, length: 0.5) + Seen(step + 0.5, length: 0.5);
        }

        bool isShown = !experiment.Simulation.Scheme.IsRandom && 4 * Math.Abs(seen - seenAtHalf) >= Math.Abs(seen - area);
        return !isShown && Math.Abs(seen - area) > Tolerated * size ? (seen - area) / size : null;

        double At(double steps) => profile.Evaluate([Grid.TimeAt(steps), .. @case.Values])[0];

        // Just inside the step, so that a switch on the grid counts for nothing here.
        double Seen(double from, double length) =>
            length * stages.Sum(stage => stage.Weight * At(from + (length * Math.Clamp(stage.Offset, 1e-6, 1 - 1e-6))));
    }

    /// <summary>Unbroken runs of steps, from the start and from the first switches, where a decay begins.</summary>
    private IEnumerable<int> StepsToLookAt(Driver driver)
    {
        IEnumerable<int> starts = survey.Sightings.Where(sighting => sighting.Driver == driver)
            .Select(sighting => (int)Math.Ceiling(sighting.Phase.Start.Time / Grid.Step - 1e-6))
            .Prepend(0).Distinct().Take(3);
        return starts.SelectMany(start => Enumerable.Range(start, StepsLooked)).Where(step => step < Grid.Steps).Distinct();
    }
}
