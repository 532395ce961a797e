using MalariaHpc.Expressions;
using MalariaHpc.Input;

namespace MalariaHpc.Jobs;

internal static class TableInputs
{
    public static Expr OfParameter(JobDraft job, TomlValue entry) => throw entry.Error($"cannot come from a table in this version of {job.Model.Name}");

    public static Expr OfControl(JobDraft job, TomlValue entry) => OfParameter(job, entry);
}
