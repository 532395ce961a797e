using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Models;

namespace MalariaHpc.Studies.Switches;

/// <summary>Something that a run reads at every step, and that changes with the time.</summary>
/// <param name="Subject">Its name in a sentence.</param>
/// <param name="Value">Written out.</param>
/// <param name="IsWatched">Whether it is only looked at on the grid, as by <c>peak</c>, and not summed.</param>
internal sealed record Forcing(string Subject, Expr Value, bool IsWatched = false)
{
    public Expr Profile { get; } = TimeProfile.Of(Value);

    /// <summary>The rates, the sizes of noise, what outcomes follow, and the bounds of optimised controls.</summary>
    public static IEnumerable<Forcing> Of(Dynamics dynamics, Simulation simulation) =>
        ReadAtEachStep(dynamics, simulation).Where(forcing => forcing.Profile.Variation.HasFlag(Variation.Time));

    /// <summary>Its parameters, controls and terms, innermost first: a switch may be written in one.</summary>
    public IEnumerable<Forcing> Parts(Dynamics dynamics)
    {
        HashSet<Fingerprint> within = [.. Expr.InOrder(Value).Select(e => e.SortKey)];
        List<(Quantity Quantity, Expr Value)> parts = [];
        foreach (Quantity quantity in dynamics.Model.Quantities)
        {
            if (quantity is not (Parameter or ControlVariable or Term)) continue;
            Expr value = dynamics.Expand(quantity.Symbol);
            if (value.Variation.HasFlag(Variation.Time) && within.Contains(value.SortKey)) parts.Add((quantity, value));
        }

        foreach (var (quantity, value) in parts.OrderBy(part => part.Value.Depth))
            yield return new($"the {Scopes.RoleOf(quantity)} {quantity.Name}", value, IsWatched);
    }

    private static IEnumerable<Forcing> ReadAtEachStep(Dynamics dynamics, Simulation simulation)
    {
        foreach (var (flow, rate) in dynamics.Model.Flows.Zip(dynamics.Rates))
            yield return new($"the rate of {flow.Name}", rate);
        foreach (Term sigma in simulation.Noise.Sigmas)
            yield return new($"the noise on {sigma.Name}", dynamics.Expand(sigma.Value));
        foreach (Outcome outcome in simulation.Outcomes)
        {
            foreach (Measure measure in outcome.Measures)
            {
                if (measure.Kind is MeasureKind.Final or MeasureKind.At) continue;
                yield return new($"the outcome {outcome.Name}", dynamics.Expand(measure.Of), IsWatched: !measure.IsSum);
            }
        }

        foreach (ControlVariable control in simulation.Policy.ScheduledControls(dynamics.Model))
        {
            yield return new($"a bound of {control.Name}", dynamics.Expand(control.Min), IsWatched: true);
            yield return new($"a bound of {control.Name}", dynamics.Expand(control.Max), IsWatched: true);
        }
    }
}
