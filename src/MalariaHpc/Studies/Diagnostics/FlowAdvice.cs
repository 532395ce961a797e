using MalariaHpc.Compiler.Programs;
using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Engine.Results;
using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Models;

namespace MalariaHpc.Studies.Diagnostics;

/// <summary>
/// Looks at the initial state for two slips that leave a model valid: a rate written per head,
/// and a loss written with a minus sign.
/// </summary>
internal static class FlowAdvice
{
    private const int SourcesChecked = 200, PointsChecked = 64;

    /// <summary>A prime, so that the times do not keep to one phase of a season.</summary>
    private const int TimesChecked = 367;

    public static IEnumerable<Notice> Of(Experiment experiment) =>
        Of(experiment.Model, experiment.Policies, experiment.Sweep, experiment.Time);

    /// <summary>For a model that no job has changed, at time 0 and for the default step.</summary>
    public static IEnumerable<Notice> Of(Model model)
    {
        var oneStep = TimeGrid.Of(TimeGrid.DefaultStep, steps: 1, stepsPerRecord: 1);
        return Of(model, [Policy.Default(model.At)], new([]), oneStep);
    }

    private static IEnumerable<Notice> Of(Model model, IReadOnlyList<Policy> policies, Sweep sweep, TimeGrid time)
    {
        Dynamics[] all = [.. policies.SelectMany(policy => ExitScan.Written(policy, model))
            .Select(policy => new Dynamics(model, policy, Noise.None))];
        Flow? perHead = all.SelectMany(dynamics => TakingFromEmpty(dynamics, sweep, time)).FirstOrDefault();
        if (perHead is { From: { } empty })
        {
            string name = model.States[empty].Name;
            yield return new("rate per head",
                $"The flow {perHead.Name} would still take from {name} when {name} is empty. "
                + $"A rate is the total per unit time: if this one is per head, multiply it by {name}. "
                + $"If it is meant, write it as {Drain.Capped(name, time)}.");
        }

        if (Backwards(all[0], sweep).FirstOrDefault() is { From: { } filled } backwards)
        {
            string name = model.States[filled].Name;
            yield return new("negative rate",
                $"The flow {backwards.Name} has a negative rate at time 0, so it adds to {name}. "
                + "'from' gives the direction already: a loss has a positive rate.");
        }
    }

    /// <summary>
    /// The flows with a positive rate when their source is empty, at some time and point of the sweep.
    /// </summary>
    private static IEnumerable<Flow> TakingFromEmpty(Dynamics dynamics, Sweep sweep, TimeGrid time)
    {
        var (flows, rates) = RatesWhenEmpty(dynamics);
        var formula = new Formula(rates, [Expr.Time, .. sweep.Inputs]);
        int times = rates.Any(rate => rate.Variation.HasFlag(Variation.Time)) ? Math.Min(time.Steps, TimesChecked) : 1;
        foreach (int point in sweep.Spread(PointsChecked))
        {
            for (long i = 0; i < times; i++)
            {
                double[] values = formula.Evaluate([time.TimeAt(i * time.Steps / times), .. sweep.ValuesAt(point)]);
                int taking = Array.FindIndex(values, value => value > 0);
                if (taking >= 0) yield return dynamics.Model.Flows[flows[taking]];
            }
        }
    }

    /// <summary>The flows with a negative rate at time 0 of the first point.</summary>
    private static IEnumerable<Flow> Backwards(Dynamics dynamics, Sweep sweep)
    {
        var (flows, rates) = RatesWhenEmpty(dynamics);
        var atStart = dynamics.States.Zip(dynamics.Initial).ToDictionary();
        double[] whenEmpty = Evaluate(rates);
        double[] whenFull = Evaluate(Expr.Substitute(dynamics.Rates, atStart.GetValueOrDefault));

        // A net flow, such as m * (A - B), may well be negative, but it does not vanish with its source.
        IEnumerable<int> negative = flows.Where((flow, i) => whenEmpty[i] == 0 && whenFull[flow] < 0);
        return negative.Select(flow => dynamics.Model.Flows[flow]);

        double[] Evaluate(Expr[] some) =>
            new Formula(some, [Expr.Time, .. sweep.Inputs]).Evaluate([0, .. sweep.ValuesAt(0)]);
    }

    /// <summary>
    /// The flows that leave a compartment, and their rates with it empty and all other states as at the start.
    /// </summary>
    private static (int[] Flows, Expr[] Rates) RatesWhenEmpty(Dynamics dynamics)
    {
        var atStart = dynamics.States.Zip(dynamics.Initial).ToDictionary();
        int[] sources = [.. dynamics.Compartments.Where(dynamics.Leaving.Contains).Take(SourcesChecked)];
        return ([.. sources.SelectMany(source => dynamics.Leaving[source])], [.. sources.SelectMany(Emptied)]);

        Expr[] Emptied(int source) => Expr.Substitute(
            [.. dynamics.Leaving[source].Select(flow => dynamics.Rates[flow])],
            symbol => symbol.Equals(dynamics.States[source]) ? (Expr)0 : atStart.GetValueOrDefault(symbol));
    }
}
