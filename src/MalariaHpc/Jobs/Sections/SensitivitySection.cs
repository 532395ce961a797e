using MalariaHpc.Ensembles;

namespace MalariaHpc.Jobs.Sections;

internal sealed class SensitivitySection : IJobSection
{
    public Experiment Read(JobDraft job, Experiment experiment) =>
        job.Root["sensitivity"] is { } section ? throw section.KeyAt.Error("[sensitivity] is not available in this version") : experiment;
}
