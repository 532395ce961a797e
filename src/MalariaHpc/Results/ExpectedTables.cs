using MalariaHpc.Accuracy;
using MalariaHpc.Input;
using MalariaHpc.Jobs;
using MalariaHpc.Schemes;

namespace MalariaHpc.Results;

/// <summary>
/// The tables that a job will write, so that a file in the way of one is found before the work and not after it.
/// </summary>
internal static class ExpectedTables
{
    public static List<string> Of(Job job)
    {
        TomlTable keys = TomlReader.Parse(job.Text, job.Path);
        IReadOnlyList<Policy> policies = job.Experiment.Policies;
        List<string> tables = ["scenarios", "series", "outcomes", "diagnostics", "accuracy"];
        if (job.Experiment.Simulation.Outcomes.Count > 0) tables.Add("margins");
        if (SeriesAccuracyStudy.IsNeeded(job.Experiment)) tables.Add("series_accuracy");
        if (job.KeptPaths > 0) tables.Add("paths");
        if (policies.Count > 1) tables.Add("comparisons");
        bool isOptimised = policies.Any(policy => policy.Optimization != Optimization.None);
        if (isOptimised) tables.AddRange("controls", "optimizations");
        if (keys["sensitivity"] is not null) tables.Add("sensitivity");
        if (keys["fit"] is not null) tables.AddRange("fit", "fitted");
        return tables;
    }
}
