using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Language.Models;
using MalariaHpc.Language.Text;

namespace MalariaHpc.Studies.Diagnostics;

/// <summary>
/// A flow that does not slow down as the compartment that it draws on empties, such as a fixed number of doses a day.
/// </summary>
/// <param name="Flow">The flow's index.</param>
/// <param name="Source">The index of that compartment: the flow's far end if its rate is negative.</param>
internal readonly record struct Drain(int Flow, int Source)
{
    /// <summary>
    /// A fifth of the compartment a step is slow enough for every scheme, and for <see cref="StepAdvice"/>.
    /// </summary>
    private const int StepsToEmpty = 5;

    /// <summary>
    /// The rate of a flow from this compartment, in a form that every scheme can follow down to zero.
    /// </summary>
    public static string Capped(string source, TimeGrid time) => $"min(rate, {Cap(source, time)})";

    /// <summary>The cause and its cure, in whole sentences.</summary>
    public string Explain(Model model, TimeGrid time)
    {
        Flow flow = model.Flows[Flow];
        string source = model.States[Source].Name;
        if (flow.From == Source)
        {
            return $"The flow {flow.Name} does not slow down as {source} empties. "
                + $"Write its rate as {Capped(source, time)}, which takes the last of {source} over a few steps.";
        }

        return $"The flow {flow.Name} has a negative rate, so it takes from {source}, "
            + $"and does not slow down as {source} empties. Write its rate as max(rate, -{Cap(source, time)}). "
            + $"If {source} may go below zero, give it signed = true instead.";
    }

    private static string Cap(string source, TimeGrid time) => $"{source} / {(StepsToEmpty * time.Step).Show(2)}";
}
