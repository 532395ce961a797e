using MalariaHpc.Expressions;
using MalariaHpc.Input;
using MalariaHpc.Programs;
using MalariaHpc.Schemes;
using MalariaHpc.Tables;

namespace MalariaHpc.Ensembles;

/// <summary>Looks before the run for a step that is long beside the rate at which some compartment empties at time 0.</summary>
internal static class StepAdvice
{
    private const int PointsChecked = 64;

    public static Notice? Of(Experiment experiment)
    {
        // Past this product of step and rate, a decay is wrong by several percent in each step.
        double tolerated = experiment.Simulation.Scheme.Order > 1 ? 1.25 : 0.3;
        var (rate, state, scenario) = Enumerable.Range(0, experiment.Policies.Count).SelectMany(policy => ExitRates(experiment, policy))
            .Where(exit => double.IsFinite(exit.Rate)).DefaultIfEmpty().MaxBy(exit => exit.Rate);
        TimeGrid time = experiment.Time;
        if (!(rate * time.Step > tolerated)) return null;
        return new("long step", $"The step {time.Step.Show()} is too long for the model's rates: at time 0, {experiment.Model.States[state].Name} is left at the rate {rate.Show(3)}. Try time.step = {time.DivisorBelow(tolerated / 3 / rate).Show()}.", scenario);
    }

    private static IEnumerable<(double Rate, int State, int Scenario)> ExitRates(Experiment experiment, int policy)
    {
        var dynamics = new Dynamics(experiment.Model, experiment.Policies[policy] with { Optimization = Optimization.None }, Noise.None);
        var atStart = dynamics.States.Zip(dynamics.Initial).Append((Expr.Time, 0)).ToDictionary();
        Expr[] rates = [.. dynamics.States.Select((state, i) => Derivative.Of(Expr.Sum(dynamics.Leaving[i].Select(flow => dynamics.Rates[flow])), state))];
        var formula = new Formula(Expr.Substitute(rates, atStart.GetValueOrDefault), experiment.Sweep.Inputs);
        return experiment.Sweep.Spread(PointsChecked).SelectMany(point =>
            formula.Evaluate(experiment.Sweep.ValuesAt(point)).Select((rate, state) => (rate, state, experiment.ScenarioOf(point, policy))));
    }
}
