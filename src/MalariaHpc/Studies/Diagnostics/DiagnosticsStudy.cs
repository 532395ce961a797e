using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Engine.Results;
using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Models;

namespace MalariaHpc.Studies.Diagnostics;

/// <summary>
/// Has no keys: every job is told of slips in its flows, of a step that is too long, and of how its paths fared.
/// </summary>
internal sealed class DiagnosticsStudy : IStudy
{
    public Experiment Read(JobDraft job, Experiment experiment)
    {
        job.Notices.AddRange(IdleNoise(experiment));
        if (new StepAdvice(experiment).BeforeRun() is { } longStep) job.Notices.Add(longStep);
        job.Notices.AddRange(FlowAdvice.Of(experiment));

        job.Tasks.Add((prepared, programs) => new PathWarnings(prepared, programs));
        job.Tables.Add(PathWarnings.Schema);
        return experiment;
    }

    private static IEnumerable<Notice> IdleNoise(Experiment experiment)
    {
        Model model = experiment.Model;
        var definitions = model.Terms.ToDictionary(term => term.Symbol, term => term.Value);
        foreach (Parameter parameter in model.Parameters) definitions[parameter.Symbol] = parameter.Value;
        HashSet<Expr> inFlows = [.. Graph.InOrder(model.Flows.Select(flow => flow.Rate), Sources)];

        return experiment.Simulation.Noise.Sigmas
            .Where(sigma => !inFlows.Contains(sigma.Symbol))
            .Select(idle => new Notice(
                $"idle noise {idle.Name}",
                $"No flow depends on {idle.Name}, other than through a condition, so its noise has no effect."));

        IReadOnlyList<Expr> Sources(Expr e) => definitions.TryGetValue(e, out Expr? value) ? [value] : Smooth(e);
    }

    /// <summary>The operands through which noise passes. A condition has no slope.</summary>
    private static IReadOnlyList<Expr> Smooth(Expr e)
    {
        if (e.IsCondition) return [];
        return e.Kind == ExprKind.If ? [e[1], e[2]] : e.Operands;
    }
}
