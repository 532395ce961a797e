using MalariaHpc.Accuracy;
using MalariaHpc.Ensembles;
using MalariaHpc.Input;

namespace MalariaHpc.Jobs.Sections;

/// <summary>Has no keys: every job is told how far to trust its outcomes, or else its series.</summary>
internal sealed class AccuracySection : IJobSection
{
    public Experiment Read(JobDraft job, Experiment experiment)
    {
        bool checksOutcomes = experiment.Simulation.Outcomes.Count > 0;
        bool checksSeries = SeriesAccuracyStudy.IsNeeded(experiment);
        if (checksOutcomes) job.Studies.Add(prepared => new AccuracyStudy(prepared));
        if (checksSeries) job.Studies.Add(prepared => new SeriesAccuracyStudy(prepared));

        bool isTooLong = !experiment.Simulation.Scheme.IsRandom && !PilotPlan.CanHalve(experiment.Time);
        if (isTooLong && (checksOutcomes || checksSeries))
        {
            string reason = $"half the step would pass the limit of {Limits.Steps.Show()} steps";
            job.Notices.Add(new("step bias unchecked", $"The step bias is not estimated: {reason}."));
        }

        return experiment;
    }
}
