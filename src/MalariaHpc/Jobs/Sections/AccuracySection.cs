using MalariaHpc.Ensembles;

namespace MalariaHpc.Jobs.Sections;

internal sealed class AccuracySection : IJobSection
{
    public Experiment Read(JobDraft job, Experiment experiment) => new TauLeapSection().Read(job, experiment);
}
