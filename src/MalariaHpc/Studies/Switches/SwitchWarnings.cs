using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Engine.Results;
using MalariaHpc.Language.Text;

namespace MalariaHpc.Studies.Switches;

/// <summary>Names the switches that the steps would miss or cut badly, with one step that suits all of them.</summary>
internal sealed class SwitchWarnings(Experiment experiment, SwitchScan survey)
{
    private const int MostWarnings = 8;

    private TimeGrid Grid => experiment.Time;

    public IEnumerable<Notice> All()
    {
        IEnumerable<Sighting> worst = survey.Sightings.Where(sighting => IsFaulty(sighting, Grid))
            .GroupBy(sighting => (sighting.Driver, sighting.Policy, sighting.Phase.Kind == PhaseKind.Instant))
            .Select(faults => faults.MaxBy(Severity)).OfType<Sighting>().ToList();

        // A switch that several rates share is named once, where it is written.
        foreach (Sighting sighting in worst.DistinctBy(sighting => (sighting.Phase, sighting.Policy)).Take(MostWarnings))
        {
            string subject = survey.SubjectOf(sighting);
            string topic = $"{(sighting.Phase.Kind == PhaseKind.Instant ? "instant" : "switch")} in {subject}";
            yield return new(topic, Describe(sighting, subject), experiment.ScenarioOf(sighting.Case.Point, sighting.Policy));
        }

        // A cut that is named already needs no second warning of its ends.
        if (!worst.Any() && FirstHidden(Grid) is { } hidden)
            yield return new("hidden switch", DescribeHidden(hidden), experiment.ScenarioOf(hidden.Case.Point, hidden.Policy));
    }

    /// <summary>To the digits that rounding leaves of a time.</summary>
    public static string Show(double time, TimeGrid grid) => (Math.Abs(time) < 1e-8 * grid.Step ? 0 : time).Show();

    private IReadOnlyList<Stage> StagesOf(Sighting sighting) => sighting.Driver.IsWatched ? [Stage.Start] : experiment.Simulation.Scheme.Stages;

    private bool IsFaulty(Sighting sighting, TimeGrid grid)
    {
        Phase phase = sighting.Phase;
        if (!sighting.Driver.IsWatched || phase.Kind == PhaseKind.Spike) return phase.IsCut(grid, StagesOf(sighting));

        // What is only watched needs one time of the grid within it, and the end of the run is one.
        return phase.SeenLength(grid, StagesOf(sighting)) == 0 && phase.End.Time < Grid.End;
    }

    /// <summary>A phase that starts off the grid, in a driver whose every such switch the accuracy pilot is blind to.</summary>
    private Sighting? FirstHidden(TimeGrid grid)
    {
        // Such a scheme claims no step bias.
        if (experiment.Simulation.Scheme.IsRandom) return null;
        return survey.Sightings
            .Where(sighting => sighting is { IsDrawn: false, Driver.IsWatched: false, Phase.Kind: PhaseKind.Level })
            .Where(sighting => !sighting.Phase.Start.IsOn(grid))
            .GroupBy(sighting => (sighting.Driver, sighting.Policy, sighting.Case.Point))
            .FirstOrDefault(offGrid => offGrid.All(sighting => sighting.Phase.Start.IsSeenAlikeAtHalf(grid, StagesOf(sighting))))
            ?.First();
    }

    private string DescribeHidden(Sighting sighting)
    {
        Jump jump = sighting.Phase.Start;
        string seen = Show(jump.SeenAt(Grid, StagesOf(sighting)), Grid);
        return $"The step {Grid.Step.Show()} moves a switch of {survey.SubjectOf(sighting)} from t = {Show(jump.Time, Grid)} to {seen}. "
            + $"So does half that step, so the step bias leaves this error out. {TryStep()}";
    }

    private double Severity(Sighting sighting) => sighting.Phase.Kind == PhaseKind.Level
        ? Math.Round(Math.Abs((sighting.Phase.SeenLength(Grid, StagesOf(sighting)) / sighting.Phase.Length) - 1), 6)
        : 0;

    private string Describe(Sighting sighting, string subject)
    {
        Phase phase = sighting.Phase;
        string from = Show(phase.Start.Time, Grid), to = Show(phase.End.Time, Grid), step = Grid.Step.Show();
        string opening = sighting.IsDrawn ? $"On some paths, {subject}" : char.ToUpperInvariant(subject[0]) + subject[1..];
        if (phase.Kind == PhaseKind.Instant && !sighting.Driver.IsWatched)
        {
            string window = $"t >= {from} and t < {Show(phase.Start.Time + Grid.Step, Grid)}";
            return $"{opening} switches for the one instant t = {from}, which has no length: it does nothing, or lasts as long "
                + $"as the step happens to be. Give it a window, such as {window}.";
        }

        if (phase.Kind == PhaseKind.Instant) return $"{opening} switches for the one instant t = {from}, which the step {step} misses. {TryStep()}";
        if (phase.Kind == PhaseKind.Spike) return $"{opening} changes sharply between t = {from} and {to}, which the step {step} cannot follow. {TryStep()}";

        double seen = phase.SeenLength(Grid, StagesOf(sighting));
        string fate = seen == 0 ? "misses it" : $"makes it last {seen.Show(3)} in place of {phase.Length.Show(3)}";
        string cure = phase.IsOn(Grid)
            ? "A step takes the value at its start, so write t >= where something begins and t < where it ends."
            : TryStep();
        return $"{opening} has one value from t = {from} to {to}, between switches, but the step {step} {fate}. {cure}";
    }

    /// <summary>A step that puts every switch on the grid if there is one, and else one so short that no cut matters.</summary>
    private string TryStep()
    {
        Sighting[] curable = [.. survey.Sightings.Where(sighting => sighting.Phase.Kind != PhaseKind.Instant || sighting.Driver.IsWatched)];
        Sighting[] faulty = Array.FindAll(curable, sighting => IsFaulty(sighting, Grid) && !IsFaultOfSide(sighting));
        if (faulty.Length == 0 && FirstHidden(Grid) is { } hidden) faulty = [hidden];
        int? parts = StepDivision.Fewest(Grid, grid => faulty.All(sighting => IsAligned(sighting, grid)) && Suits(grid));
        return StepDivision.Advice(Grid, parts ?? StepDivision.Roundest(Grid, Suits) ?? StepDivision.Fewest(Grid, Suits));

        bool Suits(TimeGrid grid) => curable.All(sighting => !IsFaulty(sighting, grid) || (IsFaultOfSide(sighting) && IsFaulty(sighting, Grid)))
            && FirstHidden(grid) is null;
        static bool IsAligned(Sighting sighting, TimeGrid grid) => sighting.Phase.Kind == PhaseKind.Spike || sighting.Phase.IsOn(grid);
    }

    /// <summary>On the grid, a phase is cut only by being written with the wrong one of &gt; and &gt;=.</summary>
    private bool IsFaultOfSide(Sighting sighting) => sighting.Phase.Kind == PhaseKind.Level && sighting.Phase.IsOn(Grid);
}
