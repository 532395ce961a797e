using MalariaHpc.Language.Models;
using MalariaHpc.Language.Text;

namespace MalariaHpc.Compiler.Simulations;

internal enum Optimization { None, Deterministic, Expected }

/// <summary>How the controls are set.</summary>
/// <param name="Name">The policy's name in the results.</param>
/// <param name="Rules">An expression, not yet clamped, for each control that the policy or the sweep sets.</param>
/// <param name="Optimization">
/// Whether the other controls follow an optimised schedule; if not they are 0, or their nearest bound.
/// </param>
/// <param name="At">Where the policy stands, or its <c>optimize</c> key if it has one.</param>
internal sealed record Policy(string Name, IReadOnlyList<Term> Rules, Optimization Optimization, Location At)
{
    public static Policy Default(Location at) => new("default", [], Optimization.None, at);

    /// <summary>The controls that follow a schedule, in the model's order.</summary>
    public IReadOnlyList<ControlVariable> ScheduledControls(Model model)
    {
        if (Optimization == Optimization.None) return [];
        return [.. model.Controls.Where(control => RuleFor(control) is null)];
    }

    /// <summary>Definitions of all the controls that follow no schedule.</summary>
    public IEnumerable<Term> FixedControls(Model model)
    {
        foreach (ControlVariable control in model.Controls.Except(ScheduledControls(model)))
        {
            Term? rule = RuleFor(control);
            yield return new(control.Name, control.Clamp(rule?.Value ?? 0), rule?.At ?? control.At);
        }
    }

    private Term? RuleFor(ControlVariable control) => Rules.FirstOrDefault(rule => rule.Name == control.Name);
}
