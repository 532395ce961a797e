using MalariaHpc.Ensembles;
using MalariaHpc.Schemes;

namespace MalariaHpc.Jobs.Sections;

internal sealed class OptimizationSection : IJobSection
{
    public Experiment Read(JobDraft job, Experiment experiment) =>
        experiment.Policies.FirstOrDefault(policy => policy.Optimization != Optimization.None) is { } optimised ? throw optimised.At.Error("optimize is not available in this version") : experiment;
}
