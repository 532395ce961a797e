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
    private const int MostPoints = 2_000_000, MostTimes = 100_000, MostPairs = 400_000;

    public static void Run(JobDraft job, Experiment experiment, int keptPaths)
    {
        CheckSize(job, experiment, keptPaths);
        var definitions = Definitions.Of(job.Model);
        IEnumerable<Requirement> sigmas = experiment.Simulation.Noise.Sigmas.Select(sigma => new Requirement($"the noise on {sigma.Name}", sigma.Value, 0, double.PositiveInfinity, sigma.At));
        CheckValues(experiment, [
            .. ValueChecks.Of(job.Model),
            .. WithoutDraws(job).Concat(sigmas).Select(r => r with { Value = definitions.Expand(r.Value), Min = definitions.Expand(r.Min), Max = definitions.Expand(r.Max) })]);
    }

    /// <summary>A requirement on a drawn value is checked on its draws, and not on the model's value, which no path has.</summary>
    private static IEnumerable<Requirement> WithoutDraws(JobDraft job)
    {
        string[] drawn = [.. job.Root.Table("uncertainty").Table("inputs").Entries.Select(entry => entry.Key)];
        if (drawn.Length == 0 || job.Requirements.Count == 0) return job.Requirements;
        var definitions = Definitions.Of(drawn.Aggregate(job.Model, (model, name) => model.With(name, Expr.Input(name))));
        return job.Requirements.Where(requirement => !IsDrawn(requirement.Value) && !IsDrawn(requirement.Min));

        bool IsDrawn(Expr value) => definitions.Expand(value).Symbols().Intersect(drawn.Select(Expr.Input)).Any();
    }

    private static void CheckSize(JobDraft job, Experiment experiment, int keptPaths)
    {
        TimeGrid time = experiment.Time;
        double rows = ((double)time.Steps / time.StepsPerRecord + 2) * experiment.Simulation.Series.Count * experiment.Policies.Count * Math.Max(1, keptPaths);
        if (rows > Limits.RowsPerPoint)
            throw job.Root.Table("time").At.Error($"one point of the job would give {rows.Show(3)} rows, more than the limit of {Limits.RowsPerPoint.Show()}; record less often, or keep fewer series or paths");
        if (experiment.Policies.Sum(policy => (double)policy.ScheduledControls(job.Model).Count * time.Steps) > Limits.RowsPerPoint)
            throw job.Root.Table("time").At.Error($"the optimised schedules would have more than the limit of {Limits.RowsPerPoint.Show()} values; take longer steps");
    }

    /// <summary>Each value is checked over what it changes with. Where that is too many cases, an even spread of them stands in.</summary>
    private static void CheckValues(Experiment experiment, List<Requirement> requirements)
    {
        var (sweep, time) = (experiment.Sweep, experiment.Time);
        foreach (var group in requirements.GroupBy(r => r.Value.Variation | r.Min.Variation | r.Max.Variation).OrderBy(group => group.Key))
        {
            bool overPoints = group.Key.HasFlag(Variation.Path), overTime = group.Key.HasFlag(Variation.Time);
            int points = !overPoints ? 1 : Math.Min(sweep.Points, overTime ? MostPairs / 200 : MostPoints);
            int intervals = !overTime ? 0 : Math.Min(time.Steps, Math.Min(MostTimes, MostPairs / points));
            var checks = new ValueChecks(group, sweep.Inputs);
            foreach (int point in sweep.Spread(points))
            {
                double[] inputs = sweep.ValuesAt(point);
                for (long i = 0; i <= intervals; i++)
                    checks.Check(time.TimeAt(i * time.Steps / Math.Max(1, intervals)), inputs, () => overPoints ? $" where {sweep.Describe(point)}" : "");
            }
        }
    }
}
