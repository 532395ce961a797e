using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Models;

namespace MalariaHpc.Compiler.Simulations;

/// <summary>A model under a policy. Its expressions hold only states, time, inputs and scheduled controls.</summary>
internal sealed class Dynamics
{
    private readonly Definitions definitions;
    private readonly Cancellations cancellations;

    public Dynamics(Model model, Policy policy, Noise noise)
    {
        Model = model;
        definitions = Definitions.Of(model, policy.FixedControls(model));
        cancellations = new([.. model.States.Where(state => state.IsSigned).Select(state => state.Symbol)]);
        States = [.. model.States.Select(state => state.Symbol)];
        Initial = Definitions.InitialValues(model);
        Rates = [.. model.Flows.Select(flow => Expand(flow.Symbol))];
        ParameterNoise = [.. noise.Sigmas.Select(NoiseOn)];
        HasDemographicNoise = noise.IsDemographic;
        Leaving = FlowsByState(model, flow => flow.From);
        Entering = FlowsByState(model, flow => flow.To);
    }

    public Model Model { get; }

    public IReadOnlyList<Expr> States { get; }

    public IReadOnlyList<Expr> Initial { get; }

    /// <summary>For each flow, its total per unit time.</summary>
    public IReadOnlyList<Expr> Rates { get; }

    public IReadOnlyList<ParameterNoise> ParameterNoise { get; }

    public bool HasDemographicNoise { get; }

    /// <summary>For single precision, where a slow flow alone would be lost in the rounding of a large state.</summary>
    public bool SumsChangesFirst { get; init; }

    /// <summary>For each state, the flows out of it.</summary>
    public ILookup<int, int> Leaving { get; }

    /// <summary>For each state, the flows into it.</summary>
    public ILookup<int, int> Entering { get; }

    /// <summary>The states that may not go below zero.</summary>
    public IEnumerable<int> Compartments => Enumerable.Range(0, States.Count).Where(i => !Model.States[i].IsSigned);

    /// <summary>The flows out of a state, then those into it.</summary>
    public IEnumerable<int> Touching(int state) => Leaving[state].Concat(Entering[state]);

    /// <summary>A rate or an integrand, with its names written out.</summary>
    public Expr Expand(Expr expr) => cancellations.Marked(definitions.Expand(expr), needsSign: false);

    /// <summary>Like <see cref="Expand"/>, where the sign matters: it is zero where plain arithmetic is.</summary>
    public Expr ExpandWithSign(Expr expr) => cancellations.Marked(definitions.Expand(expr), needsSign: true);

    /// <summary>What a state gains when each flow moves its amount.</summary>
    public Expr Net(int state, IReadOnlyList<Expr> amounts) => Products.Collect(Signed(state, amounts));

    /// <summary>What a state holds when each flow has moved its amount.</summary>
    public Expr After(int state, IReadOnlyList<Expr> amounts)
    {
        if (SumsChangesFirst) return States[state] + Net(state, amounts);
        return Products.CollectOnto(States[state], Signed(state, amounts));
    }

    /// <summary>The time derivative of each state.</summary>
    public Expr[] Drift() => [.. Enumerable.Range(0, States.Count).Select(state => Net(state, Rates))];

    private static ILookup<int, int> FlowsByState(Model model, Func<Flow, int?> end)
    {
        var attached = model.Flows.Index().Where(flow => end(flow.Item) is not null);
        return attached.ToLookup(flow => end(flow.Item).GetValueOrDefault(), flow => flow.Index);
    }

    private IEnumerable<Expr> Signed(int state, IReadOnlyList<Expr> amounts)
    {
        IEnumerable<Expr> gains = Entering[state].Select(flow => amounts[flow]);
        IEnumerable<Expr> losses = Leaving[state].Select(flow => -amounts[flow]);
        return gains.Concat(losses);
    }

    /// <summary>Parameters defined from the noisy one feel the noise. A policy sees only the plain value.</summary>
    private ParameterNoise NoiseOn(Term sigma)
    {
        // ∂rate/∂θ is the slope at 0 in a shift that is added to θ.
        Expr shift = Expr.Input("shift");
        Expr theta = Model.Parameters.First(parameter => parameter.Name == sigma.Name).Value;
        var shifted = Definitions.Of(Model.With(sigma.Name, theta + shift));
        Expr[] slopes = Derivative.Of([.. Model.Flows.Select(flow => shifted.Expand(flow.Symbol))], shift);
        Expr[] loadings = [.. slopes.Select(slope => Expand(sigma.Value * slope.Substitute(shift, 0)))];
        return new(sigma.Name, loadings);
    }
}
