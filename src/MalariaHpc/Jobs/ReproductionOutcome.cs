using MalariaHpc.Expressions;

namespace MalariaHpc.Jobs;

internal static class ReproductionOutcome
{
    public static ScopedFunction Function(JobDraft job) => new(job.Scopes.Parameters, (_, at) => throw at.Error("r0() is not available in this version"));
}
