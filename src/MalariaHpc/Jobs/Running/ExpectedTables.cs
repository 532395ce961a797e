using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Language.Text;
using MalariaHpc.Studies.Accuracy;

namespace MalariaHpc.Jobs.Running;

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
        if (SeriesAccuracy.IsNeeded(job.Experiment)) tables.Add("series_accuracy");
        if (job.KeptPaths > 0) tables.Add("paths");
        if (policies.Count > 1) tables.Add("comparisons");
        bool isOptimised = policies.Any(policy => policy.Optimization != Optimization.None);
        if (isOptimised) tables.AddRange("controls", "optimizations");
        if (keys["sensitivity"] is not null) tables.Add("sensitivity");
        if (keys["fit"] is not null) tables.AddRange("fit", "fitted");
        return tables;
    }
}
