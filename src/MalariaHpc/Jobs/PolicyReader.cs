using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Models;
using MalariaHpc.Language.Text;
using MalariaHpc.Studies;

namespace MalariaHpc.Jobs;

internal static class PolicyReader
{
    public static List<Policy> Read(JobDraft job, List<Term> sweptControls)
    {
        TomlTable section = job.Root.Table("policies");
        Labels.Check(section);
        foreach (Term swept in sweptControls) RequireWithinBounds(job, swept);
        List<Policy> policies = [.. section.Entries.Select(entry => ReadPolicy(job, entry))];
        if (policies.Count == 0) policies.Add(Policy.Default(job.Root.At));

        if (sweptControls.Find(swept => policies.TrueForAll(policy => Sets(policy, swept))) is { } idle)
        {
            string cause = $"the sweep of {idle.Name} would do nothing, since every policy sets that control itself";
            throw idle.At.Error(cause);
        }

        return policies.ConvertAll(policy => WithSwept(policy, sweptControls));
    }

    private static bool Sets(Policy policy, Term control) => policy.Rules.Any(rule => rule.Name == control.Name);

    /// <summary>A policy's own rule wins over the sweep.</summary>
    private static Policy WithSwept(Policy policy, List<Term> sweptControls) =>
        policy with { Rules = [.. policy.Rules, .. sweptControls.Where(swept => !Sets(policy, swept))] };

    private static Policy ReadPolicy(JobDraft job, TomlValue entry)
    {
        if (entry.Content is not TomlTable table)
            throw entry.KeyAt.Error($"a policy needs a name: write [policies.NAME] above {entry.Key} = ...");
        table.Allow([.. job.Model.Controls.Select(control => control.Name), "optimize"]);

        IEnumerable<TomlValue> ruleEntries = table.Entries.Where(rule => rule.Key != "optimize");
        Term[] rules = [.. ruleEntries.Select(rule => ReadRule(job, rule))];
        if (table["optimize"] is not { } optimize) return new(entry.Key, rules, Optimization.None, entry.KeyAt);

        Optimization optimization = optimize.AsChoice(
            ("deterministic", Optimization.Deterministic),
            ("expected", Optimization.Expected));
        return new(entry.Key, rules, optimization, optimize.At);
    }

    /// <summary>Feedback is clamped, but a plain number outside the bounds is a mistake.</summary>
    private static Term ReadRule(JobDraft job, TomlValue entry)
    {
        bool followsTable = entry.Content is TomlTable;
        Expr value = followsTable ? TableInputs.OfControl(job, entry) : entry.AsExpr(job.Scopes.Everything);
        var rule = new Term(entry.Key, value, entry.At);
        if (rule.Value.Variation == Variation.None) RequireWithinBounds(job, rule);
        return rule;
    }

    private static void RequireWithinBounds(JobDraft job, Term rule)
    {
        ControlVariable control = job.Model.Controls.First(control => control.Name == rule.Name);
        job.Requirements.Add(new($"the control {rule.Name}", rule.Value, control.Min, control.Max, rule.At));
    }
}
