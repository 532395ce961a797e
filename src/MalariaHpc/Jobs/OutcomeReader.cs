using MalariaHpc.Expressions;
using MalariaHpc.Input;
using MalariaHpc.Schemes;

namespace MalariaHpc.Jobs;

internal static class OutcomeReader
{
    /// <summary>The job's outcomes in their order, then <c>cost</c> if the model has one.</summary>
    public static List<Outcome> Read(JobDraft job)
    {
        TomlTable table = job.Root.Table("outcomes");
        Labels.Check(table);
        if (job.Model.HasCost && table[Outcome.CostName] is { } clash) throw clash.KeyAt.Error("the model has a cost, so the outcome 'cost' exists already; choose another name");

        var measures = new Dictionary<Expr, Measure>();
        Dictionary<string, ScopedFunction> functions = Enum.GetValues<MeasureKind>().ToDictionary(kind => kind.ToString().ToLowerInvariant(), Measuring);
        functions["r0"] = ReproductionOutcome.Function(job);
        Scope scope = job.Scopes.Parameters with
        {
            HasTime = false,
            Functions = functions,
            Refusal = name => job.Model.Find(name) is not null || name == "t" ? $"'{name}' changes over time; write final({name}), total({name}) or peak({name})" : null,
        };

        List<Outcome> outcomes = [.. table.Entries.Select(entry => ReadOutcome(entry.Key, entry.AsExpr(scope)))];
        return job.Model.HasCost ? [.. outcomes, Outcome.Cost(job.Model)] : outcomes;

        Outcome ReadOutcome(string name, Expr value) => new(name, value, [.. value.Symbols().Where(measures.ContainsKey).Select(symbol => measures[symbol])]);

        ScopedFunction Measuring(MeasureKind kind) => new(job.Scopes.Everything, (arguments, at) =>
        {
            if (arguments is not [{ Name: null } argument])
                throw at.Error(arguments.Count == 1 ? "write == to compare" : $"{kind.ToString().ToLowerInvariant()} takes one argument, not {arguments.Count}");

            // Beside final(x), first(x) is easily taken for the value at time 0.
            if (kind == MeasureKind.First && job.Model.States.FirstOrDefault(state => state.Symbol.Equals(argument.Value)) is { } bare)
                throw argument.At.Error($"first gives the time at which a condition holds, not a first value; write one such as first({bare.Name} > 0)");
            var measure = new Measure(kind, argument.Value);
            return (measures[measure.Symbol] = measure).Symbol;
        });
    }
}
