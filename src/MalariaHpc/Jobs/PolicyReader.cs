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
        sweptControls.ForEach(swept => RequireWithinBounds(job, swept));
        List<Policy> policies = section.Count == 0 ? [Policy.Default(job.Root.At)] : [.. section.Entries.Select(entry => ReadPolicy(job, entry))];
        foreach (Term swept in sweptControls.Where(swept => policies.TrueForAll(policy => Names(policy, swept))))
            throw swept.At.Error($"the sweep of {swept.Name} would do nothing, since every policy sets that control itself");
        return [.. policies.Select(policy => policy with { Rules = [.. policy.Rules, .. sweptControls.Where(swept => !Names(policy, swept))] })];

        static bool Names(Policy policy, Term control) => policy.Rules.Any(rule => rule.Name == control.Name);
    }

    private static Policy ReadPolicy(JobDraft job, TomlValue entry)
    {
        TomlTable table = entry.Content as TomlTable ?? throw entry.KeyAt.Error($"a policy needs a name: write [policies.NAME] above {entry.Key} = ...");
        table.Allow([.. job.Model.Controls.Select(control => control.Name), "optimize"]);
        TomlValue? optimize = table["optimize"];
        return new(
            entry.Key,
            [.. table.Entries.Where(rule => rule.Key != "optimize").Select(rule => ReadRule(job, rule))],
            optimize?.AsChoice(("deterministic", Optimization.Deterministic), ("expected", Optimization.Expected)) ?? Optimization.None,
            optimize?.At ?? entry.KeyAt);
    }

    /// <summary>Feedback is clamped, but a plain number outside the bounds is a mistake.</summary>
    private static Term ReadRule(JobDraft job, TomlValue entry)
    {
        var rule = new Term(entry.Key, entry.Content is TomlTable ? TableInputs.OfControl(job, entry) : entry.AsExpr(job.Scopes.Everything), entry.At);
        if (rule.Value.Variation == Variation.None) RequireWithinBounds(job, rule);
        return rule;
    }

    private static void RequireWithinBounds(JobDraft job, Term rule)
    {
        ControlVariable control = job.Model.Controls.First(control => control.Name == rule.Name);
        job.Requirements.Add(new($"the control {rule.Name}", rule.Value, control.Min, control.Max, rule.At));
    }
}
