using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Models;

namespace MalariaHpc.Compiler.Simulations;

/// <summary>The noise that a job asks for: a σ for some parameters, and whether flows have noise of their own.</summary>
internal sealed record Noise(IReadOnlyList<Term> Sigmas, bool IsDemographic)
{
    public static Noise None { get; } = new([], false);

    public bool IsAny => Sigmas.Count > 0 || IsDemographic;
}

/// <summary>The Wiener process of one parameter θ, and for each flow its loading σ·∂rate/∂θ.</summary>
internal sealed record ParameterNoise(string Parameter, IReadOnlyList<Expr> Loadings);

/// <summary>A model under a policy. Its expressions hold only states, time, inputs and the controls that follow a schedule.</summary>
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
        Leaving = model.Flows.Index().Where(flow => flow.Item.From is not null).ToLookup(flow => flow.Item.From ?? 0, flow => flow.Index);
        Entering = model.Flows.Index().Where(flow => flow.Item.To is not null).ToLookup(flow => flow.Item.To ?? 0, flow => flow.Index);
    }

    public Model Model { get; }

    public IReadOnlyList<Expr> States { get; }

    public IReadOnlyList<Expr> Initial { get; }

    /// <summary>For each flow, its total per unit time.</summary>
    public IReadOnlyList<Expr> Rates { get; }

    public IReadOnlyList<ParameterNoise> ParameterNoise { get; }

    public bool HasDemographicNoise { get; }

    /// <summary>Single precision needs this: added on its own, a slow flow would be lost in the rounding of a large state.</summary>
    public bool SumsChangesFirst { get; init; }

    /// <summary>For each state, the flows out of it.</summary>
    public ILookup<int, int> Leaving { get; }

    /// <summary>For each state, the flows into it.</summary>
    public ILookup<int, int> Entering { get; }

    /// <summary>The states that may not go below zero.</summary>
    public IEnumerable<int> Compartments => Enumerable.Range(0, States.Count).Where(state => !Model.States[state].IsSigned);

    /// <summary>A rate or an integrand, with its names written out.</summary>
    public Expr Expand(Expr expr) => cancellations.Marked(definitions.Expand(expr), needsSign: false);

    /// <summary>Like <see cref="Expand"/>, for a value whose sign matters, so that it is zero where plain arithmetic gives zero.</summary>
    public Expr ExpandWithSign(Expr expr) => cancellations.Marked(definitions.Expand(expr), needsSign: true);

    /// <summary>What a state gains when each flow moves its amount.</summary>
    public Expr Net(int state, IReadOnlyList<Expr> amounts) => Products.Collect(Signed(state, amounts));

    /// <summary>What a state holds when each flow has moved its amount.</summary>
    public Expr After(int state, IReadOnlyList<Expr> amounts) =>
        SumsChangesFirst ? States[state] + Net(state, amounts) : Products.CollectOnto(States[state], Signed(state, amounts));

    /// <summary>The time derivative of each state.</summary>
    public Expr[] Drift() => [.. Enumerable.Range(0, States.Count).Select(state => Net(state, Rates))];

    private IEnumerable<Expr> Signed(int state, IReadOnlyList<Expr> amounts) => Entering[state].Select(flow => amounts[flow]).Concat(Leaving[state].Select(flow => -amounts[flow]));

    /// <summary>Parameters defined from the noisy one feel the noise; a policy, which sees only the plain value, does not.</summary>
    private ParameterNoise NoiseOn(Term sigma)
    {
        Expr shift = Expr.Input("shift");
        var shifted = Definitions.Of(Model.With(sigma.Name, Model.Parameters.First(parameter => parameter.Name == sigma.Name).Value + shift));
        Expr[] slopes = Derivative.Of([.. Model.Flows.Select(flow => shifted.Expand(flow.Symbol))], shift);
        return new(sigma.Name, [.. slopes.Select(slope => Expand(sigma.Value * slope.Substitute(shift, 0)))]);
    }
}
