using MalariaHpc.Language.Expressions;
using static MalariaHpc.Language.Expressions.Expr;
using static MalariaHpc.Studies.Analysis.Conditions;

namespace MalariaHpc.Studies.Analysis;

/// <summary>
/// Where the population settles without infection, found by implicit Euler steps that grow until they are Newton's:
/// (pace·I − J) δ = g, with pace = 1 / step. Such steps keep every conserved total, so a closed population keeps its size,
/// and while the pivots stay positive they move away from an unstable state, such as the zero of logistic growth.
/// </summary>
internal sealed class DiseaseFreeState
{
    /// <summary>
    /// A state that rests far below its peak is taken for dead, and so never settles. After the first steps the search
    /// therefore starts afresh from where it is, with the peaks forgotten.
    /// </summary>
    private const int FirstSteps = 500, MostSteps = 600;

    private const double Growth = 4;

    /// <summary>Shares of the turnover of a state: the imbalance that counts as settled, that is mere rounding, and that a step may fail to foresee.</summary>
    private const double Settled = 1e-13, Rounding = 1e-15, Unforeseen = 0.1;

    /// <summary>The share of its own peak below which a state has died out.</summary>
    private const double Gone = 1e-15;

    private readonly Transmission system;
    private readonly Expr count;
    private readonly ILookup<int, (int Flow, double Sign)> touching;
    private readonly Dictionary<int, Expr> values;

    /// <param name="system">The model.</param>
    /// <param name="label">Keeps the symbols apart from those of other calculations in the same program.</param>
    public DiseaseFreeState(Transmission system, string label)
    {
        this.system = system;
        values = system.Free.ToDictionary(state => state, state => Expr.Input($"{label} free {state}"));

        // Flows to and from the infected states stop, imported cases with them.
        touching = system.ActiveFlows.Where(flow => system.Ends(flow).All(end => !system.IsInfected(end.State)))
            .SelectMany(system.Ends, (flow, end) => (flow, end)).ToLookup(touch => touch.end.State, touch => (touch.flow, touch.end.Sign));
        HasSettled = Expr.Input($"{label} settled");
        count = Expr.Input($"{label} steps");
        Search = Steps(label);
    }

    public Loop Search { get; }

    /// <summary>After the search, 1 or 0.</summary>
    public Expr HasSettled { get; }

    /// <summary>After the search, whether it settled only once it had started afresh.</summary>
    public Expr SettledLate => HasSettled & (count > FirstSteps);

    /// <summary>After the search, the value of a state that is not infected.</summary>
    public Expr ValueOf(int state) => values[state];

    private Loop Steps(string label)
    {
        Expr pace = Expr.Input($"{label} pace");
        var peak = Each(state => Expr.Input($"{label} peak {state}"));
        Expr[] rates = system.WithoutInfection(system.Rates, ValueOf);
        List<Entry> jacobian = Jacobian();
        ILookup<int, Entry> rows = jacobian.ToLookup(entry => entry.Row);

        // One flow may hold both gain and loss, as r·N·(1 − N/K) does, so the slopes count towards the turnover.
        var drift = Each(state => Drift(state, rates));
        var turnover = Each(state =>
            Sum([.. touching[state].Select(touch => Abs(rates[touch.Flow])), .. rows[state].Select(entry => Abs(entry.Value * values[entry.Column]))]));
        Expr settled = All(system.Free.Select(state => (Abs(drift[state]) <= Settled * turnover[state]) & IsFinite(turnover[state])));

        // A long step would magnify rounding into a change of a conserved total.
        var matrix = new Elimination(system.Free,
            [.. system.Free.Select(state => new Entry(state, state, pace)), .. jacobian.Select(entry => entry with { Value = -entry.Value })]);
        Dictionary<int, Expr> change = matrix.Solve(state => If(Abs(drift[state]) <= Rounding * turnover[state], 0, drift[state]));
        var moved = Each(state => values[state] + change[state]);
        var next = Each(state => If((IsSigned(state) ? Abs(moved[state]) : moved[state]) <= Gone * peak[state], 0, moved[state]));

        Expr isSound = matrix.HasPositivePivots
            & All(system.Free.Select(state => IsFinite(moved[state]) & (IsSigned(state) ? 1 : moved[state] >= -Settled * peak[state])));
        if (InOrder(jacobian.Select(entry => entry.Value)).Intersect(values.Values).Any())
        {
            // Nonlinear equations: the step must not leap into another basin. A step that changes very little may cross anything.
            Expr[] later = system.WithoutInfection(system.Rates, state => next[state]);
            Expr little = 1e-3 * pace * Sum(peak.Values);
            isSound &= All(system.Free.Select(state => Abs(Drift(state, later) - (pace * change[state])) <= (Unforeseen * turnover[state]) + little));
        }

        Expr moves = isSound & !settled;
        Expr restarts = Equal(count, FirstSteps);
        var highest = Each(state => If(moves & (peak[state] < Abs(next[state])), Abs(next[state]), peak[state]));
        Expr[] population = Routes.UninfectedPopulation(system);
        return new(
            [
                .. system.Free.Select(state => new LoopVariable(values[state], population[state], If(moves, next[state], values[state]))),
                .. system.Free.Select(state =>
                    new LoopVariable(peak[state], Abs(population[state]), If(restarts, Abs(values[state]), highest[state]))),
                new(pace, 1, If(restarts, 1, If(isSound, pace / Growth, pace * Growth))),
                new(count, 0, count + 1),
                new(HasSettled, 0, settled),
            ],
            Equal(HasSettled, 0) & (count < MostSteps));
    }

    private List<Entry> Jacobian()
    {
        Slope[] slopes = [.. system.Slopes.Where(slope => !system.IsInfected(slope.State))];
        ILookup<int, Slope> byFlow = slopes.Zip(system.WithoutInfection([.. slopes.Select(slope => slope.Value)], ValueOf),
            (slope, limit) => slope with { Value = limit })
            .ToLookup(slope => slope.Flow);
        return [.. from state in system.Free from touch in touching[state] from slope in byFlow[touch.Flow]
            select new Entry(state, slope.State, touch.Sign * slope.Value)];
    }

    private Expr Drift(int state, Expr[] rates) => Sum(touching[state].Select(touch => touch.Sign * rates[touch.Flow]));

    private bool IsSigned(int state) => system.Model.States[state].IsSigned;

    private Dictionary<int, Expr> Each(Func<int, Expr> make) => system.Free.ToDictionary(state => state, make);
}
