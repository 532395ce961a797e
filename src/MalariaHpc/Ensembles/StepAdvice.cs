using MalariaHpc.Expressions;
using MalariaHpc.Input;
using MalariaHpc.Programs;
using MalariaHpc.Schemes;
using MalariaHpc.Tables;

namespace MalariaHpc.Ensembles;

/// <summary>Looks before the run for a step that is long beside the rate at which some compartment empties from its initial value.</summary>
internal static class StepAdvice
{
    private const int PointsChecked = 64;

    /// <summary>A prime, so that the times do not keep to one phase of a season.</summary>
    private const int TimesChecked = 367;

    public static Notice? Of(Experiment experiment)
    {
        // Past this product of step and rate, a decay is wrong by several percent in each step.
        double tolerated = experiment.Simulation.Scheme.Order > 1 ? 1.25 : 0.3;
        var (rate, state, scenario, when) = Enumerable.Range(0, experiment.Policies.Count).SelectMany(policy => ExitRates(experiment, policy))
            .Where(exit => double.IsFinite(exit.Rate)).DefaultIfEmpty().MaxBy(exit => exit.Rate);
        TimeGrid time = experiment.Time;
        if (!(rate * time.Step > tolerated)) return null;
        return new("long step", $"The step {time.Step.Show()} is too long for the model's rates: at time {when.Show()}, {experiment.Model.States[state].Name} is left at the rate {rate.Show(3)}. Try time.step = {time.DivisorBelow(tolerated / 3 / rate).Show()}.", scenario);
    }

    private static IEnumerable<(double Rate, int State, int Scenario, double Time)> ExitRates(Experiment experiment, int policy)
    {
        var dynamics = new Dynamics(experiment.Model, experiment.Policies[policy] with { Optimization = Optimization.None }, Noise.None);
        var atStart = dynamics.States.Zip(dynamics.Initial).ToDictionary();
        Expr[] rates = [.. dynamics.States.Select((state, i) => Derivative.Of(Expr.Sum(dynamics.Leaving[i].Select(flow => dynamics.Rates[flow])), state))];
        rates = Expr.Substitute(rates, atStart.GetValueOrDefault);
        var (sweep, time) = (experiment.Sweep, experiment.Time);
        var formula = new Formula(rates, [Expr.Time, .. sweep.Inputs]);

        // Seasons and schedules are followed through the run, at the two ends of the sweep.
        int times = rates.Any(rate => rate.Variation.HasFlag(Variation.Time)) ? Math.Min(time.Steps, TimesChecked) : 1;
        IEnumerable<(int Point, double Time)> cases = sweep.Spread(PointsChecked).Select(point => (point, 0.0))
            .Concat(sweep.Spread(2).SelectMany(point => Enumerable.Range(1, times - 1).Select(i => (point, time.TimeAt((long)i * time.Steps / times)))));
        return cases.SelectMany(at =>
            formula.Evaluate([at.Time, .. sweep.ValuesAt(at.Point)]).Select((rate, state) => (rate, state, experiment.ScenarioOf(at.Point, policy), at.Time)));
    }
}
