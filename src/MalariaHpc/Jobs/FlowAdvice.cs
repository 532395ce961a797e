using MalariaHpc.Ensembles;
using MalariaHpc.Expressions;
using MalariaHpc.Models;
using MalariaHpc.Programs;
using MalariaHpc.Schemes;
using MalariaHpc.Tables;

namespace MalariaHpc.Jobs;

/// <summary>Looks at time 0 for two slips that leave a model valid: a rate written per head, and a loss written with a minus sign.</summary>
internal static class FlowAdvice
{
    private const int SourcesChecked = 200;

    /// <summary>For the first scenario of a job.</summary>
    public static IEnumerable<Notice> Of(Experiment experiment) =>
        Of(experiment.Model, experiment.Policies[0] with { Optimization = Optimization.None }, experiment.Sweep);

    /// <summary>For a model that no job has changed.</summary>
    public static IEnumerable<Notice> Of(Model model) => Of(model, Policy.Default(model.At), new([]));

    private static IEnumerable<Notice> Of(Model model, Policy policy, Sweep sweep)
    {
        var dynamics = new Dynamics(model, policy, Noise.None);
        double[] swept = sweep.ValuesAt(0), start = [.. new Formula([.. dynamics.Initial], sweep.Inputs).Evaluate(swept), 0, .. swept];
        var rates = new Formula([.. dynamics.Rates], [.. dynamics.States, Expr.Time, .. sweep.Inputs]);
        double[] atStart = rates.Evaluate(start);
        Flow? perHead = null, backwards = null;
        foreach (int source in dynamics.Compartments.Where(dynamics.Leaving.Contains).Take(SourcesChecked))
        {
            double[] whenEmpty = rates.Evaluate([.. start[..source], 0, .. start[(source + 1)..]]);
            foreach (int flow in dynamics.Leaving[source])
            {
                if (whenEmpty[flow] > 0) perHead ??= model.Flows[flow];

                // A net flow, such as m * (A - B), may well be negative, but it does not vanish with its source.
                if (whenEmpty[flow] == 0 && atStart[flow] < 0) backwards ??= model.Flows[flow];
            }
        }

        if (perHead is { From: { } empty })
        {
            string name = model.States[empty].Name;
            yield return new("rate per head", $"The flow {perHead.Name} would still take from {name} when {name} is empty. A rate is the total per unit time: "
                + $"if this one is per head, multiply it by {name}. If it is meant, write if({name} > 0, ..., 0).");
        }

        if (backwards is { From: { } filled })
        {
            yield return new("negative rate", $"The flow {backwards.Name} has a negative rate at time 0, so it adds to {model.States[filled].Name}. "
                + "'from' gives the direction already: a loss has a positive rate.");
        }
    }
}
