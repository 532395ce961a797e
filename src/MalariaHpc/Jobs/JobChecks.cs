using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Models;
using MalariaHpc.Language.Text;
using MalariaHpc.Studies;

namespace MalariaHpc.Jobs;

/// <summary>The checks that need the whole job: its size, and its values over all times and points.</summary>
internal static class JobChecks
{
    private const int MostPoints = 2_000_000;
    private const int MostTimes = 100_000;

    /// <summary>Of a point and a time, for a value that changes with both.</summary>
    private const int MostPairs = 400_000;

    public static void Run(JobDraft job, Experiment experiment, int keptPaths)
    {
        CheckSize(job, experiment, keptPaths);
        var definitions = Definitions.Of(job.Model);
        IEnumerable<Requirement> sigmas = experiment.Simulation.Noise.Sigmas.Select(NotNegative);
        List<Requirement> requirements = [.. ValueChecks.Of(job.Model)];
        foreach (Requirement requirement in WithoutDraws(job).Concat(sigmas))
            requirements.Add(Expanded(requirement, definitions));
        CheckValues(experiment, requirements);
    }

    private static Requirement NotNegative(Term sigma) =>
        new($"the noise on {sigma.Name}", sigma.Value, 0, double.PositiveInfinity, sigma.At);

    private static Requirement Expanded(Requirement requirement, Definitions definitions) => requirement with
    {
        Value = definitions.Expand(requirement.Value),
        Min = definitions.Expand(requirement.Min),
        Max = definitions.Expand(requirement.Max),
    };

    /// <summary>
    /// A requirement on a drawn value is checked on its draws, and not on the model's value, which no path has.
    /// </summary>
    private static IEnumerable<Requirement> WithoutDraws(JobDraft job)
    {
        string[] drawn = [.. job.Root.Table("uncertainty").Table("inputs").Entries.Select(entry => entry.Key)];
        if (drawn.Length == 0 || job.Requirements.Count == 0) return job.Requirements;
        Model model = job.Model;
        foreach (string name in drawn) model = model.With(name, Expr.Input(name));
        var definitions = Definitions.Of(model);
        return job.Requirements.Where(requirement => !IsDrawn(requirement.Value) && !IsDrawn(requirement.Min));

        bool IsDrawn(Expr value) => definitions.Expand(value).Symbols().Intersect(drawn.Select(Expr.Input)).Any();
    }

    private static void CheckSize(JobDraft job, Experiment experiment, int keptPaths)
    {
        TimeGrid time = experiment.Time;
        Location at = job.Root.Table("time").At;
        string limit = $"more than the limit of {Limits.RowsPerPoint.Show()}";

        double records = ((double)time.Steps / time.StepsPerRecord) + 2;
        double rows = records * experiment.Simulation.Series.Count * experiment.Policies.Count * Math.Max(1, keptPaths);
        if (rows > Limits.RowsPerPoint)
        {
            throw at.Error($"one point of the job would give {rows.Show(3)} rows, {limit}; "
                + "record less often, or keep fewer series or paths");
        }

        double schedules = experiment.Policies.Sum(policy => (double)policy.ScheduledControls(job.Model).Count);
        if (schedules * time.Steps > Limits.RowsPerPoint)
            throw at.Error($"the optimised schedules would have {limit} values; take longer steps");
    }

    /// <summary>
    /// Each value is checked over what it changes with. Where that is too many cases, an even spread of them stands in.
    /// </summary>
    private static void CheckValues(Experiment experiment, List<Requirement> requirements)
    {
        Sweep sweep = experiment.Sweep;
        TimeGrid time = experiment.Time;
        foreach (var group in requirements.GroupBy(VariationOf).OrderBy(group => group.Key))
        {
            bool overPoints = group.Key.HasFlag(Variation.Path);
            bool overTime = group.Key.HasFlag(Variation.Time);
            int mostPoints = overTime ? MostPairs / 200 : MostPoints;
            int points = overPoints ? Math.Min(sweep.Points, mostPoints) : 1;
            int intervals = overTime ? Math.Min(time.Steps, Math.Min(MostTimes, MostPairs / points)) : 0;
            var checks = new ValueChecks(group, sweep.Inputs);
            foreach (int point in sweep.Spread(points))
            {
                double[] inputs = sweep.ValuesAt(point);
                Func<string> where = () => overPoints ? $" where {sweep.Describe(point)}" : "";
                for (long i = 0; i <= intervals; i++)
                {
                    long step = i * time.Steps / Math.Max(1, intervals);
                    checks.Check(time.TimeAt(step), inputs, where);
                }
            }
        }
    }

    private static Variation VariationOf(Requirement requirement) =>
        requirement.Value.Variation | requirement.Min.Variation | requirement.Max.Variation;
}
