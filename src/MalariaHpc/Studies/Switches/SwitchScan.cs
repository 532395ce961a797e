using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Studies.Switches;

/// <summary>A phase of a forcing, with the policy and the setting under which it was found.</summary>
internal sealed record FoundPhase(Forcing Forcing, Phase Phase, int Policy, Setting Setting, bool IsDrawn);

/// <summary>The phases of everything in a job that switches with the time.</summary>
internal sealed class SwitchScan
{
    /// <summary>Strata share their switches, so a few rates speak for all that have the same triggers.</summary>
    private const int MostForcingsAlike = 8;

    private const int MostPhases = 200_000;

    private readonly Experiment experiment;
    private readonly EdgeFinder edges;
    private readonly List<Dynamics> dynamics = [];

    public SwitchScan(Experiment experiment)
    {
        this.experiment = experiment;
        Settings = new(experiment);
        edges = new(experiment.Time, Settings.Inputs);
        if (!MentionsTime(experiment)) return;
        foreach (var (index, policy) in experiment.Policies.Index())
        {
            dynamics.Add(new(Settings.Model, policy, Noise.None));
            IEnumerable<Forcing> all = Forcing.Of(dynamics[index], experiment.SimulationOf(index));
            foreach (Forcing forcing in Representatives(all)) Add(forcing, index);
        }
    }

    public Settings Settings { get; }

    /// <summary>All that changes with the time, with a switch or without.</summary>
    public List<(Forcing Forcing, int Policy)> Forcings { get; } = [];

    public List<FoundPhase> Phases { get; } = [];

    /// <summary>The name of the innermost parameter, control or term with this phase, else the forcing's.</summary>
    public string SubjectOf(FoundPhase found)
    {
        foreach (Forcing part in found.Forcing.Parts(dynamics[found.Policy]).Take(MostForcingsAlike))
        {
            if (PhasesOf(part, [found.Setting]).Any(own => AreAlike(own.Phase, found.Phase))) return part.Subject;
        }

        return found.Forcing.Subject;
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

    private static IEnumerable<Forcing> Representatives(IEnumerable<Forcing> forcings) => forcings
        .GroupBy(forcing => (forcing.IsWatched, TriggerKey(forcing)))
        .SelectMany(alike => alike.Take(MostForcingsAlike));

    /// <summary>Equal for forcings that have the same triggers.</summary>
    private static Expr TriggerKey(Forcing forcing) =>
        Expr.Sum(EdgeFinder.TriggersOf(forcing.Profile).OrderBy(trigger => trigger.Fingerprint));

    private bool AreAlike(Phase a, Phase b)
    {
        double near = experiment.Time.Step * 1e-6;
        return a.Kind == b.Kind
            && Math.Abs(a.Start.Time - b.Start.Time) < near
            && Math.Abs(a.End.Time - b.End.Time) < near;
    }

    private void Add(Forcing forcing, int policy)
    {
        Forcings.Add((forcing, policy));
        Expr[] triggers = [.. EdgeFinder.TriggersOf(forcing.Profile)];
        if (triggers.All(IsTableOnGrid)) return;
        bool isDrawn = Settings.IsDrawn(triggers);
        foreach (var (phase, setting) in PhasesOf(forcing, Settings.Of(triggers, forcing.Profile)))
        {
            // A drawn time is never on the grid. Its cuts cancel over the paths, unless the phase between two is short.
            bool touchesEnds = phase.Start.Time == 0 || phase.End.Time == experiment.Time.End;
            if (isDrawn && touchesEnds && phase.Kind == PhaseKind.Level) continue;
            if (Phases.Count < MostPhases || phase.IsCut(experiment.Time, experiment.Simulation.Scheme.Stages))
                Phases.Add(new(forcing, phase, policy, setting, isDrawn));
        }
    }

    private bool IsTableOnGrid(Expr trigger) => trigger.Curve is { } curve
        && curve.Times.All(time => time <= 0 || time >= experiment.Time.End || new Jump(time).IsOn(experiment.Time));

    private IEnumerable<(Phase Phase, Setting Setting)> PhasesOf(Forcing forcing, IEnumerable<Setting> wanted)
    {
        List<Expr> triggers = EdgeFinder.TriggersOf(forcing.Profile);
        var finder = new PhaseFinder(forcing.Profile, experiment.Time, Settings.Inputs);
        foreach (Setting setting in wanted)
        {
            var (times, reach) = edges.Find(triggers, setting.Values, finder.WorkPerEdge);
            foreach (Phase phase in finder.Find(times, reach, setting.Values)) yield return (phase, setting);

            // Once the work is spent, each forcing is still examined in its first setting.
            if (edges.IsExhausted) yield break;
        }
    }
}
