using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Studies.Switches;

/// <summary>A phase of a driver in one scenario.</summary>
internal sealed record Sighting(Driver Driver, Phase Phase, int Policy, Case Case, bool IsDrawn);

/// <summary>The phases of everything in a job that switches with the time.</summary>
internal sealed class SwitchScan
{
    /// <summary>The strata of a model share their switches, so a few rates speak for all that have the same triggers.</summary>
    private const int MostDriversAlike = 8;

    private const int MostPhases = 200_000;

    private readonly Experiment experiment;
    private readonly Cases cases;
    private readonly EdgeFinder edges;
    private readonly List<Dynamics> dynamics = [];

    public SwitchScan(Experiment experiment)
    {
        this.experiment = experiment;
        cases = new(experiment);
        edges = new(experiment.Time, cases.Inputs);
        if (!MentionsTime(experiment)) return;
        foreach (var (index, policy) in experiment.Policies.Index())
        {
            dynamics.Add(new(cases.Model, policy, Noise.None));
            foreach (Driver driver in Representatives(Driver.Of(dynamics[index], experiment.SimulationOf(index)))) Add(driver, index);
        }
    }

    public Cases Cases => cases;

    /// <summary>All that changes with the time, with a switch or without.</summary>
    public List<(Driver Driver, int Policy)> Drivers { get; } = [];

    public List<Sighting> Sightings { get; } = [];

    /// <summary>The name of the innermost parameter, control or term that has this phase, or else of the driver itself.</summary>
    public string SubjectOf(Sighting sighting)
    {
        double near = experiment.Time.Step * 1e-6;
        bool HasPhase(Driver part) => PhasesOf(part, [sighting.Case]).Any(found => found.Phase.Kind == sighting.Phase.Kind
            && Math.Abs(found.Phase.Start.Time - sighting.Phase.Start.Time) < near
            && Math.Abs(found.Phase.End.Time - sighting.Phase.End.Time) < near);
        return (sighting.Driver.Parts(dynamics[sighting.Policy]).Take(MostDriversAlike).FirstOrDefault(HasPhase) ?? sighting.Driver).Subject;
    }

    /// <summary>A quick look that spares most jobs the rest.</summary>
    private static bool MentionsTime(Experiment experiment) => Expr.InOrder(
    [
        .. experiment.Model.Parameters.Select(parameter => parameter.Value),
        .. experiment.Model.Controls.SelectMany(control => (Expr[])[control.Min, control.Max]),
        .. experiment.Model.Terms.Concat(experiment.Simulation.Noise.Sigmas).Select(term => term.Value),
        .. experiment.Model.Flows.Select(flow => flow.Rate),
        .. experiment.Policies.SelectMany(policy => policy.Rules, (_, rule) => rule.Value),
        .. experiment.Simulation.Outcomes.SelectMany(outcome => outcome.Measures, (_, measure) => measure.Of),
    ]).Contains(Expr.Time);

    private static IEnumerable<Driver> Representatives(IEnumerable<Driver> drivers) => drivers
        .GroupBy(driver => (driver.IsWatched, Expr.Sum(EdgeFinder.TriggersOf(driver.Profile).OrderBy(trigger => trigger.Fingerprint))))
        .SelectMany(alike => alike.Take(MostDriversAlike));

    private void Add(Driver driver, int policy)
    {
        Drivers.Add((driver, policy));
        Expr[] triggers = [.. EdgeFinder.TriggersOf(driver.Profile)];
        if (triggers.All(IsTableOnGrid)) return;
        bool isDrawn = cases.IsDrawn(triggers);
        foreach (var (phase, @case) in PhasesOf(driver, cases.Of(triggers, driver.Profile)))
        {
            // A drawn time is never on the grid, and its cuts cancel over the paths, unless the phase between two is short.
            bool touchesEnds = phase.Start.Time == 0 || phase.End.Time == experiment.Time.End;
            if (isDrawn && touchesEnds && phase.Kind == PhaseKind.Level) continue;
            if (Sightings.Count < MostPhases || phase.IsCut(experiment.Time, experiment.Simulation.Scheme.Stages))
                Sightings.Add(new(driver, phase, policy, @case, isDrawn));
        }
    }

    private bool IsTableOnGrid(Expr trigger) => trigger.Curve is { } curve
        && curve.Times.All(time => time <= 0 || time >= experiment.Time.End || new Jump(time).IsOn(experiment.Time));

    private IEnumerable<(Phase Phase, Case Case)> PhasesOf(Driver driver, IEnumerable<Case> wanted)
    {
        List<Expr> triggers = EdgeFinder.TriggersOf(driver.Profile);
        var finder = new PhaseFinder(driver.Profile, experiment.Time, cases.Inputs);
        foreach (Case @case in wanted)
        {
            var (times, reach) = edges.Find(triggers, @case.Values, finder.WorkPerEdge);
            foreach (Phase phase in finder.Find(times, reach, @case.Values)) yield return (phase, @case);

            // Once the work is spent, each driver is still examined in its first case.
            if (edges.IsExhausted) yield break;
        }
    }
}
