using MalariaHpc.Compiler.Programs;
using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Engine.Results;
using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Models;
using MalariaHpc.Language.Text;

namespace MalariaHpc.Studies.Switches;

/// <summary>Names the times of <c>at</c> and of windows that lie off the grid, and so move to the next step.</summary>
internal static class WindowWarnings
{
    public static IEnumerable<Notice> Of(Experiment experiment)
    {
        IEnumerable<Measure> measures = experiment.Simulation.Outcomes.SelectMany(outcome => outcome.Measures);
        if (measures.All(measure => measure.Window is null)) return [];
        TimeGrid grid = experiment.Time;
        List<Span> spans = [.. SpansOf(experiment)];
        if (Suits(grid)) return [];
        int? parts = StepDivision.Fewest(grid, Suits) ?? StepDivision.Roundest(grid, Suits);
        string advice = parts is null ? "Give a time on the grid." : StepDivision.Advice(grid, parts);
        return spans.Where(span => span.IsMoved(grid)).DistinctBy(span => span.Outcome).Select(span => new Notice(
            $"window of {span.Outcome}", $"{Describe(span, grid)} {advice}", experiment.ScenarioOf(span.Point, 0)));

        bool Suits(TimeGrid divided) => !spans.Exists(span => span.IsMoved(divided));
    }

    private static IEnumerable<Span> SpansOf(Experiment experiment)
    {
        var settings = new Settings(experiment);
        var definitions = Definitions.Of(settings.Model);
        foreach (Outcome outcome in experiment.Simulation.Outcomes)
        {
            foreach (Window window in outcome.Measures.Select(measure => measure.Window).OfType<Window>())
            {
                Expr[] ends = [definitions.Expand(window.From), definitions.Expand(window.To)];
                var formula = new Formula(ends, settings.Inputs);
                bool isDrawn = settings.IsDrawn(ends);
                foreach (Setting setting in settings.Of(ends))
                {
                    double[] times = formula.Evaluate(setting.Values);
                    yield return new(outcome.Name, setting.Point, times[0], times[1], isDrawn);
                }
            }
        }
    }

    private static string Describe(Span span, TimeGrid grid)
    {
        double time = new Jump(span.From).IsOn(grid) ? span.To : span.From;
        string moved = SwitchWarnings.Show(new Jump(time).SeenAt(grid, [Stage.Start]), grid);
        return $"The outcome {span.Outcome} names the time {time.Show(12)}{(span.IsDrawn ? " on some paths" : "")}, "
            + $"which is not a multiple of the step {grid.Step.Show()}, so it moves to {moved}.";
    }

    private sealed record Span(string Outcome, int Point, double From, double To, bool IsDrawn)
    {
        /// <summary>A drawn time is never on the grid, so it matters only where that cuts its window badly.</summary>
        public bool IsMoved(TimeGrid grid)
        {
            var phase = new Phase(PhaseKind.Level, new(From), new(To));
            return IsDrawn ? To > From && phase.IsCut(grid, [Stage.Start]) : !phase.IsOn(grid);
        }
    }
}
