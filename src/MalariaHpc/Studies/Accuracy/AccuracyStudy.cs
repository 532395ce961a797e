using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Models;
using MalariaHpc.Language.Text;

namespace MalariaHpc.Studies.Accuracy;

/// <summary>Has no keys: every job is told how far to trust its outcomes, or else its series.</summary>
internal sealed class AccuracyStudy : IStudy
{
    public Experiment Read(JobDraft job, Experiment experiment)
    {
        bool checksOutcomes = experiment.Simulation.Outcomes.Count > 0;
        bool checksSeries = SeriesAccuracy.IsNeeded(experiment);
        if (checksOutcomes)
        {
            job.AddTask(
                prepared => new OutcomeAccuracy(prepared, WithOpenEstimates(job, prepared.Model)),
                OutcomeAccuracy.Schema,
                Margins.Schema);
        }

        if (checksSeries) job.AddTask(prepared => new SeriesAccuracy(prepared), SeriesAccuracy.Schema);

        bool isTooLong = !experiment.Simulation.Scheme.IsRandom && !PilotPlan.CanHalve(experiment.Time);
        if (isTooLong && (checksOutcomes || checksSeries))
        {
            string reason = $"half the step would pass the limit of {Limits.Steps.Show()} steps";
            job.Notices.Add(new("step bias unchecked", $"The step bias is not estimated: {reason}."));
        }

        return experiment;
    }

    /// <summary>A merge has fitted nothing, so it agrees with a whole run only if estimates stand as symbols.</summary>
    private static Model WithOpenEstimates(JobDraft job, Model model)
    {
        foreach (TomlValue estimate in job.Root.Table("fit").Table("estimate").Entries)
        {
            string name = model.Find(estimate.Key) is ControlVariable ? $"fitted {estimate.Key}" : estimate.Key;
            model = model.With(name, Expr.Symbol($"@estimate {name}", Variation.None));
        }

        return model;
    }
}
