using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Text;
using MalariaHpc.Studies;

namespace MalariaHpc.Jobs;

internal static class OutcomeReader
{
    /// <summary>The job's outcomes in their order, then <c>cost</c> if the model has one.</summary>
    /// <param name="job">The job.</param>
    /// <param name="studies">They may add functions.</param>
    /// <param name="hasNoise">Whether what a flow moves differs from the integral of its rate.</param>
    public static List<Outcome> Read(JobDraft job, IReadOnlyList<IStudy> studies, bool hasNoise)
    {
        TomlTable table = job.Root.Table("outcomes");
        Labels.Check(table);
        if (job.Model.HasCost && table[Outcome.CostName] is { } clash)
            throw clash.KeyAt.Error("the model has a cost, so the outcome 'cost' exists already; choose another name");

        var measures = new MeasureReader(job);
        Scope scope = ScopeOf(job, measures, studies);
        List<Outcome> outcomes = [];
        foreach (TomlValue entry in table.Entries)
        {
            Expr value = entry.AsExpr(scope);
            outcomes.Add(new(entry.Key, value, measures.In(value)));
            if (hasNoise) WarnOfIntegratedFlows(job, outcomes[^1]);
        }

        return job.Model.HasCost ? [.. outcomes, Outcome.Cost(job.Model)] : outcomes;
    }

    private static Scope ScopeOf(JobDraft job, MeasureReader measures, IReadOnlyList<IStudy> studies)
    {
        Dictionary<string, ScopedFunction> functions = measures.Functions();
        foreach (var (name, function) in studies.SelectMany(study => study.OutcomeFunctions(job)))
            functions.Add(name, function);
        return job.Scopes.Parameters with { HasTime = false, Functions = functions, Refusal = Refusal };

        string? Refusal(string name) => job.Model.Find(name) is not null || name == "t"
            ? $"'{name}' changes over time; write final({name}), total({name}) or peak({name})"
            : null;
    }

    /// <summary>
    /// <c>total(a + b)</c> has the mean of what the two flows moved, but too little spread and no whole numbers.
    /// </summary>
    private static void WarnOfIntegratedFlows(JobDraft job, Outcome outcome)
    {
        foreach (Measure total in outcome.Measures.Where(measure => measure.Kind == MeasureKind.Total))
        {
            if (job.Model.FlowIndex(total.Of) is not null) continue;
            if (WeightedFlow.TermsOf(total.Of, job.Model) is not [var term, ..]) continue;
            string flow = job.Model.Flows[term.Index].Name;
            string message = $"In the outcome {outcome.Name}, total integrates the rate of {flow}, "
                + "so it leaves out the chance in what that flow really moved. Write count in place of total.";
            job.Notices.Add(new($"integrated flow in {outcome.Name}", message));
            return;
        }
    }
}
