using MalariaHpc.Compiler.Programs;
using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Models;
using MalariaHpc.Language.Text;

namespace MalariaHpc.Studies.Fitting;

/// <summary>[fit.estimate]: the parameters, initial states and constant controls to be found.</summary>
internal static class EstimateReader
{
    public static readonly string[] Keys = ["min", "max", "start"];

    public const int MostEstimates = 50;

    /// <param name="job">The job.</param>
    /// <param name="table">[fit.estimate].</param>
    /// <param name="model">The job's model without its sweep.</param>
    /// <param name="policy">The policy of the fit, which must leave an estimated control out.</param>
    public static List<Estimate> Read(JobDraft job, TomlTable table, Model model, Policy policy)
    {
        if (table.Count == 0) throw table.At.Error("fit.estimate is empty; write NAME = { min = ..., max = ... }");
        if (table.Count > MostEstimates)
            throw table.At.Error($"fit.estimate has more than the limit of {MostEstimates} entries");
        return [.. table.Entries.Select(entry => Read(job, entry, model, policy))];
    }

    /// <summary>
    /// An estimate that only sets off a switch has no derivative to follow, and one that reaches no observation has
    /// nothing to go by.
    /// </summary>
    public static void CheckInfluence(FitProblem problem, TomlTable table)
    {
        HashSet<Expr> influences = problem.Influences(throughSwitches: true);
        HashSet<Expr> smooth = problem.Influences(throughSwitches: false);
        foreach (var (estimate, entry) in problem.Estimates.Zip(table.Entries))
        {
            if (smooth.Contains(estimate.Input)) continue;
            string name = estimate.Name;
            if (influences.Contains(estimate.Input))
            {
                throw entry.KeyAt.Error($"{name} acts only through a comparison, which has no slope to follow; "
                    + $"write the switch smoothly, as in 1 / (1 + exp({name} - t))");
            }

            throw entry.KeyAt.Error(
                $"nothing that fit.observe names depends on {name}, so the data cannot determine it");
        }
    }

    private static Estimate Read(JobDraft job, TomlValue entry, Model model, Policy policy)
    {
        string name = job.Find(entry.Key, entry.KeyAt, "parameter", "state", "control").Name;
        job.Claim(name, entry);
        if (policy.Rules.Any(rule => rule.Name == name))
        {
            string ruleKey = $"policies.{policy.Name}.{name}";
            throw entry.KeyAt.Error($"'{name}' is set twice, by {ruleKey} and by {entry.FullKey}; keep one");
        }

        TomlTable keys = entry.Content as TomlTable ?? throw entry.Expected("a range: { min = ..., max = ... }");
        keys.Allow(Keys);

        var (least, most, plain) = InModel(model, name);
        double min = Bound("min", least);
        double max = Bound("max", most);
        if (!(min < max)) throw entry.Error($"needs a min below its max, not {min.Show(12)} and {max.Show(12)}");
        bool isTooWide = !double.IsFinite(max - min) || (min > 0 && !double.IsFinite(max / min));
        if (isTooWide) throw entry.Error("has a range too wide to search");

        double defaultStart = plain >= min && plain <= max ? plain : min + ((max - min) / 2);
        double start = keys["start"]?.AsNumber() ?? defaultStart;
        if (start < min || start > max)
            throw keys.Require("start").Error($"must lie from {min.Show(12)} to {max.Show(12)}");

        string target = model.Find(name) is ControlVariable ? $"fitted {name}" : name;
        return new(name, target, min, max, start);

        double Bound(string key, double ofModel)
        {
            if (keys[key] is not { } given)
            {
                if (double.IsFinite(ofModel)) return ofModel;
                throw entry.Error($"needs a {key}, since the model gives {name} none");
            }

            double bound = given.AsNumber();
            if (bound >= least && bound <= most) return bound;
            string limit = bound < least ? $"at least {least.Show(12)}" : $"at most {most.Show(12)}";
            throw given.Error($"is {bound.Show(12)}, but the model keeps {name} {limit}");
        }
    }

    /// <summary>The range and the value that the model gives a name at time 0. A control's value is NaN.</summary>
    private static (double Least, double Most, double Plain) InModel(Model model, string name)
    {
        var definitions = Definitions.Of(model);
        Quantity? quantity = model.Find(name);
        if (quantity is Parameter parameter)
            return (AtStart(parameter.Min), AtStart(parameter.Max), AtStart(parameter.Value));
        if (quantity is ControlVariable control) return (AtStart(control.Min), AtStart(control.Max), double.NaN);

        int index = model.States.TakeWhile(state => state.Name != name).Count();
        double least = quantity is State { IsSigned: true } ? double.NegativeInfinity : 0;
        return (least, double.PositiveInfinity, Formula.ValueOf(Definitions.InitialValues(model)[index]));

        double AtStart(Expr value) => Formula.ValueOf(definitions.Expand(value).Substitute(Expr.Time, 0));
    }
}
