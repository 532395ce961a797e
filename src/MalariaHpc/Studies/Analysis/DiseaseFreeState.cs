using MalariaHpc.Language.Expressions;
using static MalariaHpc.Language.Expressions.Expr;
using static MalariaHpc.Studies.Analysis.Conditions;

namespace MalariaHpc.Studies.Analysis;

/// <summary>
/// Where the population settles without infection, found by implicit Euler steps that grow until they are Newton's:
/// (I / h − J) δ = g. Such steps keep every conserved total, so a closed population keeps its size, and while the
/// pivots stay positive they move away from an unstable state, such as the zero of logistic growth.
/// </summary>
internal sealed class DiseaseFreeState
{
    /// <summary>
    /// A state that rests far below its peak is taken for dead, and so never settles. After the first steps the
    /// search therefore starts afresh from where it is, with the peaks forgotten.
    /// </summary>
    private const int FirstSteps = 500, MostSteps = 600;

    /// <summary>The factor by which h grows after a sound step, and shrinks after another.</summary>
    private const double Growth = 4;

    /// <summary>The imbalance that counts as settled, as a share of the turnover of a state.</summary>
    private const double Settled = 1e-13;

    /// <summary>Likewise, the imbalance that is mere rounding.</summary>
    private const double Rounding = 1e-15;

    /// <summary>Likewise, the imbalance that a step may fail to foresee.</summary>
    private const double Unforeseen = 0.1;

    /// <summary>The share of its own peak below which a state has died out.</summary>
    private const double Gone = 1e-15;

    private readonly Transmission system;
    private readonly ILookup<int, (int Flow, double Sign)> flowsOf;

    // The variables of the search: each state, the largest size that it has had, 1 / h, and the steps so far.
    private readonly Dictionary<int, Expr> values;
    private readonly Dictionary<int, Expr> peaks;
    private readonly Expr inverseStep;
    private readonly Expr count;

    /// <param name="system">The model.</param>
    /// <param name="label">Keeps the symbols apart from those of other calculations in the same program.</param>
    public DiseaseFreeState(Transmission system, string label)
    {
        this.system = system;
        flowsOf = UninfectedFlows(system);
        values = Each(state => Expr.Input($"{label} free {state}"));
        peaks = Each(state => Expr.Input($"{label} peak {state}"));
        inverseStep = Expr.Input($"{label} pace");
        count = Expr.Input($"{label} steps");
        HasSettled = Expr.Input($"{label} settled");
        Search = ImplicitEuler();
    }

    public Loop Search { get; }

    /// <summary>After the search, 1 or 0.</summary>
    public Expr HasSettled { get; }

    /// <summary>After the search, whether it settled only once it had started afresh.</summary>
    public Expr SettledLate => HasSettled & (count > FirstSteps);

    /// <summary>After the search, the value of a state that is not infected.</summary>
    public Expr ValueOf(int state) => values[state];

    /// <summary>What changes each state. Flows to and from the infected stop, imported cases with them.</summary>
    private static ILookup<int, (int Flow, double Sign)> UninfectedFlows(Transmission system)
    {
        var ends = from flow in system.ActiveFlows
                   where system.Ends(flow).All(end => !system.IsInfected(end.State))
                   from end in system.Ends(flow)
                   select (end.State, Flow: flow, end.Sign);
        return ends.ToLookup(end => end.State, end => (end.Flow, end.Sign));
    }

    private Loop ImplicitEuler()
    {
        Expr[] rates = system.WithoutInfection(system.Rates, ValueOf);
        List<Entry> jacobian = Jacobian();
        ILookup<int, Entry> rows = jacobian.ToLookup(entry => entry.Row);
        var drift = Each(state => Drift(state, rates));
        var turnover = Each(state => Turnover(state, rates, rows[state]));
        Expr settled = ForAll(state => (Abs(drift[state]) <= Settled * turnover[state]) & IsFinite(turnover[state]));

        // A long step would magnify rounding into a change of a conserved total.
        var rightSide = Each(state => If(Abs(drift[state]) <= Rounding * turnover[state], 0, drift[state]));
        Elimination matrix = StepMatrix(jacobian);
        Dictionary<int, Expr> change = matrix.Solve(state => rightSide[state]);
        var moved = Each(state => values[state] + change[state]);
        var next = Each(state => ZeroIfGone(state, moved[state]));

        Expr isSound = matrix.HasPositivePivots & ForAll(state => IsFeasible(state, moved[state]));
        bool isNonlinear = InOrder(jacobian.Select(entry => entry.Value)).Intersect(values.Values).Any();
        if (isNonlinear) isSound &= StaysInBasin(next, change, turnover);
        return Iteration(next, isSound, settled);
    }

    /// <summary>Takes a sound step and lengthens the next, or stays and shortens it.</summary>
    private Loop Iteration(Dictionary<int, Expr> next, Expr isSound, Expr settled)
    {
        Expr moves = isSound & !settled;
        Expr restarts = Equal(count, FirstSteps);
        Expr[] population = Routes.UninfectedPopulation(system);
        var variables = new List<LoopVariable>();
        foreach (int state in system.Free)
            variables.Add(new(values[state], population[state], If(moves, next[state], values[state])));
        foreach (int state in system.Free)
        {
            Expr highest = If(moves & (peaks[state] < Abs(next[state])), Abs(next[state]), peaks[state]);
            variables.Add(new(peaks[state], Abs(population[state]), If(restarts, Abs(values[state]), highest)));
        }

        Expr adapted = If(isSound, inverseStep / Growth, inverseStep * Growth);
        variables.Add(new(inverseStep, 1, If(restarts, 1, adapted)));
        variables.Add(new(count, 0, count + 1));
        variables.Add(new(HasSettled, 0, settled));
        return new(variables, Continues: Equal(HasSettled, 0) & (count < MostSteps));
    }

    /// <summary>I / h − J.</summary>
    private Elimination StepMatrix(List<Entry> jacobian)
    {
        var diagonal = system.Free.Select(state => new Entry(state, state, inverseStep));
        var negated = jacobian.Select(entry => entry with { Value = -entry.Value });
        return new(system.Free, [.. diagonal, .. negated]);
    }

    private Expr ZeroIfGone(int state, Expr value)
    {
        Expr size = IsSigned(state) ? Abs(value) : value;
        return If(size <= Gone * peaks[state], 0, value);
    }

    private Expr IsFeasible(int state, Expr value) =>
        IsFinite(value) & (IsSigned(state) ? 1 : value >= -Settled * peaks[state]);

    /// <summary>
    /// Whether the drift after a step is near δ / h, as the linearised equations foresee, so that the step has not
    /// leapt into another basin. A step that changes very little may cross anything.
    /// </summary>
    private Expr StaysInBasin(Dictionary<int, Expr> next, Dictionary<int, Expr> change, Dictionary<int, Expr> turnover)
    {
        Expr[] ratesAfter = system.WithoutInfection(system.Rates, state => next[state]);
        Expr little = 1e-3 * inverseStep * Sum(peaks.Values);
        return ForAll(state =>
        {
            Expr error = Abs(Drift(state, ratesAfter) - (inverseStep * change[state]));
            return error <= (Unforeseen * turnover[state]) + little;
        });
    }

    private List<Entry> Jacobian()
    {
        var slopes = system.SlopesWithoutInfection(slope => !system.IsInfected(slope.State), ValueOf);
        ILookup<int, Slope> slopesOf = slopes.ToLookup(slope => slope.Flow);
        var entries = new List<Entry>();
        foreach (int state in system.Free)
        {
            foreach (var (flow, sign) in flowsOf[state])
                entries.AddRange(slopesOf[flow].Select(slope => new Entry(state, slope.State, sign * slope.Value)));
        }

        return entries;
    }

    private Expr Drift(int state, Expr[] rates) => Sum(flowsOf[state].Select(end => end.Sign * rates[end.Flow]));

    /// <summary>One flow may hold both gain and loss, as r·N·(1 − N/K) does, so the slopes count too.</summary>
    private Expr Turnover(int state, Expr[] rates, IEnumerable<Entry> jacobianRow)
    {
        var ofRates = flowsOf[state].Select(end => Abs(rates[end.Flow]));
        var ofSlopes = jacobianRow.Select(entry => Abs(entry.Value * values[entry.Column]));
        return Sum([.. ofRates, .. ofSlopes]);
    }

    private Expr ForAll(Func<int, Expr> holds) => All(system.Free.Select(holds));

    private bool IsSigned(int state) => system.Model.States[state].IsSigned;

    private Dictionary<int, Expr> Each(Func<int, Expr> make) => system.Free.ToDictionary(state => state, make);
}
