using MalariaHpc.Ensembles;

namespace MalariaHpc.Jobs.Sections;

internal sealed class FitSection : IJobSection
{
    public Experiment Read(JobDraft job, Experiment experiment) =>
        job.Root["fit"] is { } section ? throw section.KeyAt.Error("[fit] is not available in this version") : experiment;
}
