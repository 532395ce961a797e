using MalariaHpc.Compiler.Programs;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Engine.Results;
using MalariaHpc.Language.Models;
using MalariaHpc.Language.Text;
using MalariaHpc.Studies;

namespace MalariaHpc.Jobs;

internal static class OutputReader
{
    public static readonly string[] Keys = ["series", "quantiles", "paths"];

    public static IReadOnlyList<Quantity> Series(JobDraft job)
    {
        if (Section(job)["series"] is not { } list) return job.Model.States;
        var series = new OrderedDictionary<string, Quantity>();
        foreach (TomlValue item in list.AsList())
        {
            string name = item.AsText();
            Quantity quantity = job.Find(name, item.At, "state", "term", "control", "flow", "parameter");
            if (!series.TryAdd(name, quantity)) throw item.Error($"lists '{name}' twice");
        }

        return [.. series.Values];
    }

    public static double[] Quantiles(JobDraft job)
    {
        if (Section(job)["quantiles"] is not { } list) return [0.025, 0.25, 0.5, 0.75, 0.975];
        if (list.AsList().Count > Limits.Quantiles) throw list.Error($"has more than the limit of {Limits.Quantiles}");
        var byName = new Dictionary<string, double>();
        foreach (TomlValue item in list.AsList())
        {
            double probability = Probability(item);
            if (!byName.TryAdd(TableSchema.QuantileName(probability), probability))
                throw item.Error($"lists {probability.Show()} twice");
        }

        return [.. byName.Values.Order()];
    }

    /// <summary>No more than there are, so that lowering <c>ensemble.paths</c> for a trial breaks no job.</summary>
    public static int KeptPaths(JobDraft job, Experiment experiment)
    {
        long asked = Section(job)["paths"]?.AsWhole(0, int.MaxValue) ?? 0;
        return (int)Math.Min(asked, experiment.Paths);
    }

    private static double Probability(TomlValue item)
    {
        double value = item.AsNumber();
        if (value is not (< 0 or > 1)) return value;
        string advice = value is > 1 and <= 100 ? $"; for {value.Show()}% write {(value / 100).Show()}" : "";
        throw item.Error($"must lie from 0 to 1, not {value.Show()}{advice}");
    }

    private static TomlTable Section(JobDraft job) => job.Root.Table("output").Allow(Keys);
}
