using MalariaHpc.Compiler.Programs;
using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Models;
using MalariaHpc.Language.Text;

namespace MalariaHpc.Compiler.Simulations;

/// <summary>Checks a model's values at the times and inputs that a job will use. Not for two threads.</summary>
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
        Expr[] outputs = [.. this.requirements.SelectMany(each => (Expr[])[each.Value, each.Min, each.Max])];
        formula = new(outputs, [Expr.Time, .. inputs]);
        arguments = new double[1 + inputs.Count];
        values = new double[outputs.Length];
    }

    /// <summary>Parameters keep to their ranges, no compartment starts below zero, and controls have room.</summary>
    public static List<Requirement> Of(Model model)
    {
        var definitions = Definitions.Of(model);
        List<Requirement> all = [];
        foreach (var parameter in model.Parameters)
        {
            Expr value = definitions.Expand(parameter.Value);
            Expr min = definitions.Expand(parameter.Min);
            Expr max = definitions.Expand(parameter.Max);
            all.Add(new(parameter.Name, value, min, max, parameter.At));
        }

        foreach (var (state, initial) in model.States.Zip(Definitions.InitialValues(model)))
        {
            double min = state.IsSigned ? double.NegativeInfinity : 0;
            all.Add(new($"the initial {state.Name}", initial, min, double.PositiveInfinity, state.At));
        }

        foreach (ControlVariable control in model.Controls.Where(control => !control.Max.Is(double.PositiveInfinity)))
        {
            Expr max = definitions.Expand(control.Max);
            Expr min = definitions.Expand(control.Min);
            all.Add(new($"the max of {control.Name}", Value: max, min, double.PositiveInfinity, control.At));
        }

        return all;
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
            Requirement broken = requirements[i];
            string when = broken.Value.Variation.HasFlag(Variation.Time) ? $" at t = {time.Show()}" : "";
            string rule = BrokenRule(value, min, max);
            throw broken.At.Error($"{broken.Subject} is {value.Show(12)}{when}{circumstances()}, but {rule}");
        }
    }

    private static string BrokenRule(double value, double min, double max)
    {
        if (!double.IsFinite(value)) return "must be finite";
        if (double.IsPositiveInfinity(max)) return min == 0 ? "cannot be negative" : $"must be at least {min.Show(12)}";
        if (double.IsNegativeInfinity(min)) return $"must be at most {max.Show(12)}";
        return $"must lie in its range, {min.Show(12)} to {max.Show(12)}";
    }
}
