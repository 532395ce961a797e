using MalariaHpc.Accuracy;
using MalariaHpc.Ensembles;
using MalariaHpc.Input;

namespace MalariaHpc.Jobs.Sections;

/// <summary>Has no keys: every job with outcomes is told how far to trust them.</summary>
internal sealed class AccuracySection : IJobSection
{
    public Experiment Read(JobDraft job, Experiment experiment)
    {
        if (experiment.Simulation.Outcomes.Count == 0) return experiment;
        if (!experiment.Simulation.Scheme.IsRandom && !AccuracyPilot.CanHalve(experiment.Time))
            job.Notices.Add(new("step bias unchecked", $"The step bias is not estimated: half the step would pass the limit of {Limits.Steps.Show()} steps."));
        job.Studies.Add(prepared => new AccuracyStudy(prepared));
        return experiment;
    }
}
