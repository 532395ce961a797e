using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Models;

namespace MalariaHpc.Studies.Analysis;

/// <summary>
/// R0 of a model whose parameters, controls and initial values can each be disturbed, to see what R0 and the
/// disease-free state rest on. Not for two threads.
/// </summary>
internal sealed class PerturbedModel
{
    /// <summary>Balances the error of a central difference against rounding, leaving about 1e-9.</summary>
    private const double Change = 1.0 / (1 << 17);

    private readonly string[] names;
    private readonly Func<double[], Reproduction> reproduction;

    /// <param name="model">The model.</param>
    /// <param name="controls">A definition of every control.</param>
    /// <param name="inputs">The inputs in both.</param>
    public PerturbedModel(Model model, IReadOnlyList<Term> controls, IReadOnlyList<Expr> inputs)
    {
        names = [.. model.Parameters.Select(parameter => parameter.Name), .. controls.Select(control => control.Name)];
        Expr shift = Expr.Input("shift of the start");
        var parameters = model.Parameters.Select(each => each with { Value = each.Value * Factor(each.Name) });
        var states = model.States.Select(state => state with { Initial = (state.Initial * (1 + shift)) + shift });
        var scaledControls = controls.Select(control => control with { Value = control.Value * Factor(control.Name) });
        Model disturbed = model with { Parameters = [.. parameters], States = [.. states] };
        var system = new Transmission(disturbed, scaledControls);
        reproduction = new ReproductionNumber(system).OnHost([.. names.Select(Factor), shift, .. inputs]);

        static Expr Factor(string name) => Expr.Input($"factor {name}");
    }

    public Reproduction Undisturbed(double[] inputs) => Run(inputs);

    /// <summary>Whether the population settles elsewhere from another start, as a closed one does.</summary>
    public bool DependsOnStart(double[] inputs)
    {
        if (Run(inputs).DiseaseFree is not { } usual) return false;
        if (Run(inputs, shift: 0.25).DiseaseFree is not { } shifted) return true;
        return usual.Zip(shifted).Any(pair => Math.Abs(pair.First - pair.Second) > 1e-6 * Math.Abs(pair.First));
    }

    /// <summary>∂ log R0 / ∂ log θ for each parameter and control, by every route. NaN where R0 has no slope.</summary>
    public OrderedDictionary<string, double> Elasticities(double[] inputs)
    {
        double r0 = Run(inputs).R0;
        var elasticities = new OrderedDictionary<string, double>();
        foreach (var (index, name) in names.Index())
        {
            double forward = ((Run(inputs, index, 1 + Change).R0 / r0) - 1) / Change;
            double backward = (1 - (Run(inputs, index, 1 - Change).R0 / r0)) / Change;
            double central = (forward + backward) / 2;
            bool hasSlope = Math.Abs(forward - backward) <= 0.02 * (1 + Math.Abs(central));

            // Adding zero turns −0 into 0.
            elasticities[name] = hasSlope ? Math.Round(central, 8) + 0.0 : double.NaN;
        }

        return elasticities;
    }

    private Reproduction Run(double[] inputs, int disturbed = -1, double factor = 1, double shift = 0) =>
        reproduction([.. names.Select((_, index) => index == disturbed ? factor : 1), shift, .. inputs]);
}
