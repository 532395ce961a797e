using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Studies.Accuracy;

/// <summary>
/// A model under a policy, less what is switched off: swept values of zero, and states that stay empty.
/// </summary>
internal sealed class ActiveModel
{
    private readonly HashSet<Expr> zeros;

    public ActiveModel(Simulation simulation, IEnumerable<Expr> zeroInputs)
    {
        Simulation = simulation;
        Dynamics = new(simulation.DrawnModel, simulation.Policy, simulation.Noise);
        zeros = [.. zeroInputs];
        Initial = WithZeros(Dynamics.Initial);

        HashSet<int> empty = [.. Enumerable.Range(0, Initial.Length).Where(state => Initial[state].Is(0))];
        zeros.UnionWith(empty.Select(state => Dynamics.States[state]));
        while (true)
        {
            Rates = WithZeros(Dynamics.Rates);
            Loadings = [.. Dynamics.ParameterNoise.Select(noise => WithZeros(noise.Loadings))];
            int[] filled = [.. empty.Where(state => FlowsOf(state).Any())];
            if (filled.Length == 0) return;
            empty.ExceptWith(filled);
            zeros.ExceptWith(filled.Select(state => Dynamics.States[state]));
        }
    }

    public Simulation Simulation { get; }

    public Dynamics Dynamics { get; }

    public Expr[] Initial { get; }

    public Expr[] Rates { get; }

    /// <summary>By noisy parameter, then by flow.</summary>
    public Expr[][] Loadings { get; }

    /// <summary>Whether every flow has chance of its own, and can empty a compartment.</summary>
    public bool HasDemographicChance => Simulation.Scheme.IsRandom || Simulation.Noise.IsDemographic;

    public Expr Expand(Expr expr) => WithZeros([Dynamics.Expand(expr)])[0];

    public bool IsActive(int flow) => !Rates[flow].Is(0) || IsShaken(flow);

    public bool IsShaken(int flow) => Array.Exists(Loadings, loadings => !loadings[flow].Is(0));

    public IEnumerable<int> FlowsOf(int state) =>
        Dynamics.Entering[state].Concat(Dynamics.Leaving[state]).Where(IsActive);

    /// <summary>Continuous noise can run a flow backwards.</summary>
    public bool OnlyFalls(int state) =>
        !Simulation.Noise.IsAny && !Dynamics.Model.States[state].IsSigned && !Dynamics.Entering[state].Any(IsActive);

    private Expr[] WithZeros(IReadOnlyList<Expr> exprs) =>
        Expr.Substitute(exprs, symbol => zeros.Contains(symbol) ? (Expr)0 : null);
}
