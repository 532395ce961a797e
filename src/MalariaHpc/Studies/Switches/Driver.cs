using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Models;

namespace MalariaHpc.Studies.Switches;

/// <summary>Something that a run reads at every step, and that changes with the time.</summary>
/// <param name="Subject">Its name in a sentence.</param>
/// <param name="Value">Written out.</param>
/// <param name="IsWatched">Whether it is only looked at on the grid, as by <c>peak</c>, and not summed over the steps.</param>
internal sealed record Driver(string Subject, Expr Value, bool IsWatched = false)
{
    public Expr Profile { get; } = TimeProfile.Of(Value);

    /// <summary>The rates, the sizes of noise, what outcomes follow, and the bounds of optimised controls.</summary>
    public static IEnumerable<Driver> Of(Dynamics dynamics, Simulation simulation)
    {
        IEnumerable<Driver> rates = dynamics.Model.Flows.Zip(dynamics.Rates, (flow, rate) => new Driver($"the rate of {flow.Name}", rate));
        IEnumerable<Driver> noises = simulation.Noise.Sigmas.Select(sigma => new Driver($"the noise on {sigma.Name}", dynamics.Expand(sigma.Value)));
        IEnumerable<Driver> measures =
            from outcome in simulation.Outcomes
            from measure in outcome.Measures
            where measure.Kind is not (MeasureKind.Final or MeasureKind.At)
            select new Driver($"the outcome {outcome.Name}", dynamics.Expand(measure.Of), IsWatched: !measure.IsSum);
        IEnumerable<Driver> bounds =
            from control in simulation.Policy.ScheduledControls(dynamics.Model)
            from bound in (Expr[])[control.Min, control.Max]
            select new Driver($"a bound of {control.Name}", dynamics.Expand(bound), IsWatched: true);
        return rates.Concat(noises).Concat(measures).Concat(bounds).Where(driver => driver.Profile.Variation.HasFlag(Variation.Time));
    }

    /// <summary>The parameters, controls and terms within this driver, innermost first: one of them may be where a switch is written.</summary>
    public IEnumerable<Driver> Parts(Dynamics dynamics)
    {
        Model model = dynamics.Model;
        HashSet<Fingerprint> within = [.. Expr.InOrder(Value).Select(e => e.SortKey)];
        return model.Quantities.Where(quantity => quantity is Parameter or ControlVariable or Term)
            .Select(quantity => (Quantity: quantity, Value: dynamics.Expand(quantity.Symbol)))
            .Where(part => part.Value.Variation.HasFlag(Variation.Time) && within.Contains(part.Value.SortKey))
            .OrderBy(part => part.Value.Depth)
            .Select(part => new Driver($"the {Scopes.RoleOf(part.Quantity)} {part.Quantity.Name}", part.Value, IsWatched));
    }
}
