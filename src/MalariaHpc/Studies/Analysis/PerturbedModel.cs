using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Models;

namespace MalariaHpc.Studies.Analysis;

/// <summary>
/// R0 of a model whose parameters, controls and initial values can each be disturbed, to see what R0 and the disease-free state rest
/// on. Not for two threads.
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
        Model disturbed = model with
        {
            Parameters = [.. model.Parameters.Select(parameter => parameter with { Value = parameter.Value * Factor(parameter.Name) })],
            States = [.. model.States.Select(state => state with { Initial = (state.Initial * (1 + shift)) + shift })],
        };
        var system = new Transmission(disturbed, controls.Select(control => control with { Value = control.Value * Factor(control.Name) }));
        reproduction = new ReproductionNumber(system).OnHost([.. names.Select(Factor), shift, .. inputs]);

        static Expr Factor(string name) => Expr.Input($"factor {name}");
    }

    public Reproduction Undisturbed(double[] inputs) => Run(inputs);

    /// <summary>Whether the population settles elsewhere from another start, as a closed one does.</summary>
    public bool DependsOnStart(double[] inputs) =>
        Run(inputs).DiseaseFree is { } usual
        && (Run(inputs, shift: 0.25).DiseaseFree is not { } shifted
            || usual.Zip(shifted).Any(pair => Math.Abs(pair.First - pair.Second) > 1e-6 * Math.Abs(pair.First)));

    /// <summary>∂ log R0 / ∂ log θ for each parameter and control, by every route. NaN where R0 has no slope.</summary>
    public OrderedDictionary<string, double> Elasticities(double[] inputs)
    {
        double r0 = Run(inputs).R0;
        var elasticities = new OrderedDictionary<string, double>();
        foreach (var (index, name) in names.Index())
        {
            double up = ((Run(inputs, index, 1 + Change).R0 / r0) - 1) / Change;
            double down = (1 - (Run(inputs, index, 1 - Change).R0 / r0)) / Change, mean = (up + down) / 2;
            elasticities[name] = Math.Abs(up - down) <= 0.02 * (1 + Math.Abs(mean)) ? Math.Round(mean, 8) + 0.0 : double.NaN;
        }

        return elasticities;
    }

    private Reproduction Run(double[] inputs, int disturbed = -1, double factor = 1, double shift = 0) =>
        reproduction([.. names.Select((_, index) => index == disturbed ? factor : 1), shift, .. inputs]);
}
