using MalariaHpc.Ensembles;

namespace MalariaHpc.Jobs.Sections;

internal sealed class UncertaintySection : IJobSection
{
    public Experiment Read(JobDraft job, Experiment experiment) =>
        job.Root["uncertainty"] is { } section ? throw section.KeyAt.Error("[uncertainty] is not available in this version") : experiment;
}
