using MalariaHpc.Compiler.Programs;
using MalariaHpc.Compiler.Schemes;
using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Compiler.Simulations;

/// <summary>What a scheme writes its step with. It owns the states and the sums that outcomes and series need.</summary>
internal sealed class StepBuilder
{
    private readonly List<Statement> statements = [];
    private readonly List<(IReadOnlyList<WeightedFlow> Flows, RunningSum Sum)> flowSums = [];
    private readonly OrderedDictionary<Expr, RunningSum> integrals = [];
    private readonly List<Slot> counters = [];

    public StepBuilder(PathStart start)
    {
        Start = start;
        Dynamics = new(start.Model, start.Simulation.Policy, start.Simulation.Noise) { SumsChangesFirst = Precision == Kind.Single };
        States = [.. Dynamics.States.Zip(Dynamics.Initial, (state, initial) => start.Variable(state.Name, start.Exact.Value(initial).ConvertTo(Precision)))];
        foreach (var (symbol, slot) in Dynamics.States.Zip(States)) start.Bind(symbol, slot);
    }

    public PathStart Start { get; }

    public Dynamics Dynamics { get; }

    public TimeGrid Time => Start.Simulation.Time;

    public Kind Precision => Start.Simulation.Precision;

    public IReadOnlyList<Slot> States { get; }

    /// <summary>What the scheme must integrate over each step.</summary>
    public IReadOnlyList<Expr> Integrands => integrals.Keys;

    public IReadOnlyList<Statement> Statements =>
        flowSums.Select(tracked => tracked.Sum).Concat(integrals.Values).SelectMany(sum => sum.Carry()).ToList() is { Count: > 0 } carries
            ? [Statement.Every(RunningSum.StepsPerCarry, carries), .. statements]
            : statements;

    /// <summary>The diagnostics, which become finals under their names.</summary>
    public IReadOnlyList<Slot> Counters => counters;

    public Node Value(Expr expr) => Start.Working.Value(expr);

    public Node Flag(Expr expr) => Start.Working.Flag(expr);

    /// <summary>An expression as it reads at the current time of the grid.</summary>
    public Expr Now(Expr expr) => Clock.OfPath(Time).Read([expr])[0];

    /// <summary>What an outcome or a series sees of an expression over the model's names.</summary>
    public Expr Observed(Expr expr) => Now(Dynamics.ExpandWithSign(expr));

    public void Add(Statement statement) => statements.Add(statement);

    /// <summary>A slot that starts at zero and is reported at the end. The names are in <see cref="PathCounters"/>.</summary>
    public Slot Counter(string name)
    {
        counters.Add(Start.Variable(name, Node.Number(Precision, 0)));
        return counters[^1];
    }

    /// <summary>Counts the steps at which the condition holds.</summary>
    public Assignment Count(string name, Node condition)
    {
        Slot counter = Counter(name);
        return new(counter, counter + condition.ConvertTo(Precision));
    }

    /// <summary>The sum of what flows move, each with its weight at the start of the step.</summary>
    public RunningSum SumOf(params IReadOnlyList<WeightedFlow> flows)
    {
        flowSums.Add((flows, new($"moved {flowSums.Count}", Start)));
        return flowSums[^1].Sum;
    }

    public RunningSum IntegralOf(Expr integrand) =>
        integrals.TryGetValue(integrand, out RunningSum? sum) ? sum : integrals[integrand] = new($"integral {integrals.Count}", Start);

    /// <summary>The assignments that complete a step: the states, with tiny values set to zero unless there can be none, and every sum.</summary>
    public List<Assignment> Commit(StepFormula step, bool mayBeTiny = true) =>
    [
        .. States.Select((slot, i) => new Assignment(slot, mayBeTiny ? Positivity.Flush(Value(step.Next[i]), Dynamics.Model.States[i].IsSigned) : Value(step.Next[i]))),
        .. flowSums.Select(tracked => tracked.Sum.Add(Value(Expr.Sum(tracked.Flows.Select(flow => flow.Weight * step.Moved[flow.Index]))))),
        .. integrals.Values.Zip(step.Integrals).Select(pair => pair.First.Add(Value(pair.Second))),
    ];
}

/// <summary>Names of the finals by which a path tells how it fared. A program has those that its scheme counts.</summary>
internal static class PathCounters
{
    /// <summary>The path's index if it turned non-finite, else missing.</summary>
    public const string FailedPath = "@failed path";

    /// <summary>Steps at which the drift alone would have overdrawn a compartment.</summary>
    public const string OverdrawnSteps = "@overdrawn steps";

    /// <summary>The largest ratio of a compartment's outflow in one such step to what it held.</summary>
    public const string Overdraft = "@overdraft";

    /// <summary>Steps at which noise was limited.</summary>
    public const string LimitedSteps = "@limited steps";

    /// <summary>Steps under demographic noise at which a compartment held only a handful of individuals.</summary>
    public const string ScarceSteps = "@scarce steps";

    /// <summary>Steps that ended below zero, which fails the path.</summary>
    public const string NegativeSteps = "@negative steps";
}
