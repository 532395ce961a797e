using MalariaHpc.Compiler.Programs;
using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Models;
using MalariaHpc.Language.Text;

namespace MalariaHpc.Compiler.Simulations;

/// <summary>A value that must be finite and lie in a range.</summary>
internal sealed record Requirement(string Subject, Expr Value, Expr Min, Expr Max, Location At);

/// <summary>Checks the values of a model, at the times and for the inputs that a job will use. Not for two threads.</summary>
internal sealed class ValueChecks
{
    private readonly Requirement[] requirements;
    private readonly Formula formula;
    private readonly double[] arguments;
    private readonly double[] values;

    /// <param name="requirements">Over time and the inputs.</param>
    /// <param name="inputs">The input symbols.</param>
    public ValueChecks(IEnumerable<Requirement> requirements, IReadOnlyList<Expr> inputs)
    {
        this.requirements = [.. requirements];
        formula = new([.. this.requirements.SelectMany(requirement => (Expr[])[requirement.Value, requirement.Min, requirement.Max])], [Expr.Time, .. inputs]);
        arguments = new double[1 + inputs.Count];
        values = new double[3 * this.requirements.Length];
    }

    /// <summary>Parameters keep to their ranges, compartments start at zero or above, and bounds of controls leave room.</summary>
    public static List<Requirement> Of(Model model)
    {
        var definitions = Definitions.Of(model);
        return
        [
            .. model.Parameters.Select(p => new Requirement(p.Name, definitions.Expand(p.Value), definitions.Expand(p.Min), definitions.Expand(p.Max), p.At)),
            .. model.States.Zip(Definitions.InitialValues(model), (state, initial) =>
                new Requirement($"the initial {state.Name}", initial, state.IsSigned ? double.NegativeInfinity : 0, double.PositiveInfinity, state.At)),
            .. model.Controls.Where(control => !control.Max.Is(double.PositiveInfinity)).Select(control =>
                new Requirement($"the max of {control.Name}", definitions.Expand(control.Max), definitions.Expand(control.Min), double.PositiveInfinity, control.At)),
        ];
    }

    /// <summary>Checks a model that no job has changed.</summary>
    public static Model Checked(Model model)
    {
        new ValueChecks(Of(model), []).Check(0, [], () => "");
        return model;
    }

    /// <param name="time">The time to check at.</param>
    /// <param name="inputs">A value for each input.</param>
    /// <param name="circumstances">Words that say which inputs these were, for the message.</param>
    public void Check(double time, ReadOnlySpan<double> inputs, Func<string> circumstances)
    {
        arguments[0] = time;
        inputs.CopyTo(arguments.AsSpan(1));
        formula.Evaluate(arguments, values);
        for (int i = 0; i < requirements.Length; i++)
        {
            var (value, min, max) = (values[3 * i], values[(3 * i) + 1], values[(3 * i) + 2]);
            if (double.IsFinite(value) && value >= min && value <= max) continue;
            string rule = !double.IsFinite(value) ? "must be finite"
                : double.IsPositiveInfinity(max) ? (min == 0 ? "cannot be negative" : $"must be at least {min.Show(12)}")
                : double.IsNegativeInfinity(min) ? $"must be at most {max.Show(12)}"
                : $"must lie in its range, {min.Show(12)} to {max.Show(12)}";
            Requirement broken = requirements[i];
            string when = broken.Value.Variation.HasFlag(Variation.Time) ? $" at t = {time.Show()}" : "";
            throw broken.At.Error($"{broken.Subject} is {value.Show(12)}{when}{circumstances()}, but {rule}");
        }
    }
}
