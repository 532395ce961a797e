using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Engine.Results;
using MalariaHpc.Language.Text;

namespace MalariaHpc.Studies.Switches;

/// <summary>Names the switches that the steps would miss or cut badly, with one step that suits all of them.</summary>
internal sealed class SwitchWarnings(Experiment experiment, SwitchScan scan)
{
    private const int MostWarnings = 8;

    private TimeGrid Grid => experiment.Time;

    public IEnumerable<Notice> All()
    {
        List<FoundPhase> worst = WorstFaults();

        // A switch that several rates share is named once, where it is written.
        foreach (FoundPhase fault in worst.DistinctBy(found => (found.Phase, found.Policy)).Take(MostWarnings))
        {
            string subject = scan.SubjectOf(fault);
            string kind = IsInstant(fault) ? "instant" : "switch";
            yield return new($"{kind} in {subject}", Describe(fault, subject), ScenarioOf(fault));
        }

        // A cut that is named already needs no second warning of its ends.
        if (worst.Count == 0 && FirstHidden(Grid) is { } hidden)
            yield return new("hidden switch", DescribeHidden(hidden), ScenarioOf(hidden));
    }

    /// <summary>To the digits that rounding leaves of a time.</summary>
    public static string Show(double time, TimeGrid grid) => (Math.Abs(time) < 1e-8 * grid.Step ? 0 : time).Show();

    private static bool IsInstant(FoundPhase found) => found.Phase.Kind == PhaseKind.Instant;

    /// <summary>An instant that is summed has no length at any step.</summary>
    private static bool IsCurable(FoundPhase found) => !IsInstant(found) || found.Forcing.IsWatched;

    private static bool IsAligned(Phase phase, TimeGrid grid) => phase.Kind == PhaseKind.Spike || phase.IsOn(grid);

    private int ScenarioOf(FoundPhase found) => experiment.ScenarioOf(found.Setting.Point, found.Policy);

    private IReadOnlyList<Stage> StagesOf(FoundPhase found) =>
        found.Forcing.IsWatched ? [Stage.Start] : experiment.Simulation.Scheme.Stages;

    /// <summary>For each forcing under each policy, its worst faulty instant and its worst other fault.</summary>
    private List<FoundPhase> WorstFaults()
    {
        IEnumerable<FoundPhase> faults = scan.Phases.Where(found => IsFaulty(found, Grid));
        var groups = faults.GroupBy(fault => (fault.Forcing, fault.Policy, IsInstant(fault)));
        return [.. groups.Select(group => group.MaxBy(Severity)).OfType<FoundPhase>()];
    }

    private bool IsFaulty(FoundPhase found, TimeGrid grid)
    {
        Phase phase = found.Phase;
        if (!found.Forcing.IsWatched || phase.Kind == PhaseKind.Spike) return phase.IsCut(grid, StagesOf(found));

        // What is only watched needs one time of the grid within it, and the end of the run is one.
        return phase.SeenLength(grid, StagesOf(found)) == 0 && phase.End.Time < Grid.End;
    }

    /// <summary>A phase that starts off the grid, in a forcing whose every such switch the step bias misses.</summary>
    private FoundPhase? FirstHidden(TimeGrid grid)
    {
        // Such a scheme claims no step bias.
        if (experiment.Simulation.Scheme.IsRandom) return null;
        var groups = scan.Phases.Where(StartsOffGrid).GroupBy(each => (each.Forcing, each.Policy, each.Setting.Point));
        return groups.FirstOrDefault(group => group.All(IsHidden))?.First();

        bool StartsOffGrid(FoundPhase found) =>
            found is { IsDrawn: false, Forcing.IsWatched: false, Phase.Kind: PhaseKind.Level }
            && !found.Phase.Start.IsOn(grid);

        bool IsHidden(FoundPhase found) => found.Phase.Start.IsSeenAlikeAtHalf(grid, StagesOf(found));
    }

    private string DescribeHidden(FoundPhase found)
    {
        Jump jump = found.Phase.Start;
        string written = Show(jump.Time, Grid);
        string seen = Show(jump.SeenAt(Grid, StagesOf(found)), Grid);
        return $"The step {Grid.Step.Show()} moves a switch of {scan.SubjectOf(found)} from t = {written} to {seen}. "
            + $"So does half that step, so the step bias leaves this error out. {TryStep()}";
    }

    /// <summary>The share of its length by which the steps cut a level phase.</summary>
    private double Severity(FoundPhase found)
    {
        if (found.Phase.Kind != PhaseKind.Level) return 0;
        double shareSeen = found.Phase.SeenLength(Grid, StagesOf(found)) / found.Phase.Length;
        return Math.Round(Math.Abs(shareSeen - 1), 6);
    }

    private string Describe(FoundPhase found, string subject)
    {
        Phase phase = found.Phase;
        string from = Show(phase.Start.Time, Grid);
        string to = Show(phase.End.Time, Grid);
        string step = Grid.Step.Show();
        string opening = found.IsDrawn ? $"On some paths, {subject}" : char.ToUpperInvariant(subject[0]) + subject[1..];
        if (IsInstant(found))
        {
            string instant = $"{opening} switches for the one instant t = {from}";
            if (IsCurable(found)) return $"{instant}, which the step {step} misses. {TryStep()}";
            string window = $"t >= {from} and t < {Show(phase.Start.Time + Grid.Step, Grid)}";
            return $"{instant}, which has no length: it does nothing, or lasts as long as the step happens to be. "
                + $"Give it a window, such as {window}.";
        }

        if (phase.Kind == PhaseKind.Spike)
        {
            string spike = $"{opening} changes sharply between t = {from} and {to}";
            return $"{spike}, which the step {step} cannot follow. {TryStep()}";
        }

        double seen = phase.SeenLength(Grid, StagesOf(found));
        string fate = seen == 0 ? "misses it" : $"makes it last {seen.Show(3)} in place of {phase.Length.Show(3)}";
        string cure = phase.IsOn(Grid)
            ? "A step takes the value at its start, so write t >= where something begins and t < where it ends."
            : TryStep();
        string level = $"{opening} has one value from t = {from} to {to}, between switches";
        return $"{level}, but the step {step} {fate}. {cure}";
    }

    /// <summary>A step that puts every switch on the grid, or failing that one so short that no cut matters.</summary>
    private string TryStep()
    {
        List<FoundPhase> curable = scan.Phases.FindAll(IsCurable);
        List<FoundPhase> faults = curable.FindAll(found => IsFaulty(found, Grid) && !IsFaultOfSide(found));
        if (faults.Count == 0 && FirstHidden(Grid) is { } hidden) faults.Add(hidden);

        int? parts = StepDivision.Fewest(Grid, grid => AlignsFaults(grid) && Suits(grid));
        parts ??= StepDivision.Roundest(Grid, Suits);
        parts ??= StepDivision.Fewest(Grid, Suits);
        return StepDivision.Advice(Grid, parts);

        bool AlignsFaults(TimeGrid grid) => faults.TrueForAll(fault => IsAligned(fault.Phase, grid));

        bool Suits(TimeGrid grid) =>
            curable.TrueForAll(found => !IsFaulty(found, grid) || IsMiswritten(found)) && FirstHidden(grid) is null;

        bool IsMiswritten(FoundPhase found) => IsFaultOfSide(found) && IsFaulty(found, Grid);
    }

    /// <summary>On the grid, a phase is cut only by being written with the wrong one of &gt; and &gt;=.</summary>
    private bool IsFaultOfSide(FoundPhase found) => found.Phase.Kind == PhaseKind.Level && found.Phase.IsOn(Grid);
}
