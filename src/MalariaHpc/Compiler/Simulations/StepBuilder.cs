using MalariaHpc.Compiler.Programs;
using MalariaHpc.Compiler.Schemes;
using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Compiler.Simulations;

/// <summary>What a scheme writes its step with. It owns the states, and the sums for outcomes and series.</summary>
internal sealed class StepBuilder
{
    private readonly List<Statement> statements = [];
    private readonly List<(IReadOnlyList<WeightedFlow> Flows, RunningSum Sum)> flowSums = [];
    private readonly OrderedDictionary<Expr, RunningSum> integrals = [];
    private readonly List<Slot> counters = [];

    public StepBuilder(PathStart start)
    {
        Start = start;
        Dynamics = new(start.Model, start.Simulation.Policy, start.Simulation.Noise)
        {
            SumsChangesFirst = Precision == Kind.Single,
        };
        States = [.. Dynamics.States.Zip(Dynamics.Initial, StateSlot)];
        foreach (var (symbol, slot) in Dynamics.States.Zip(States)) start.Bind(symbol, slot);
    }

    public PathStart Start { get; }

    public Dynamics Dynamics { get; }

    public TimeGrid Time => Start.Simulation.Time;

    public Kind Precision => Start.Simulation.Precision;

    public IReadOnlyList<Slot> States { get; }

    /// <summary>What the scheme must integrate over each step.</summary>
    public IReadOnlyList<Expr> Integrands => integrals.Keys;

    /// <summary>The scheme's statements, after the carry of any sums in single precision.</summary>
    public IReadOnlyList<Statement> Statements
    {
        get
        {
            IEnumerable<RunningSum> sums = flowSums.Select(tracked => tracked.Sum).Concat(integrals.Values);
            List<Assignment> carries = [.. sums.SelectMany(sum => sum.Carry())];
            if (carries.Count == 0) return statements;
            return [Statement.Every(RunningSum.StepsPerCarry, carries), .. statements];
        }
    }

    /// <summary>The diagnostics, which become finals under their names.</summary>
    public IReadOnlyList<Slot> Counters => counters;

    public Node Value(Expr expr) => Start.Working.Value(expr);

    public Node Flag(Expr expr) => Start.Working.Flag(expr);

    /// <summary>An expression as it reads at the current time of the grid.</summary>
    public Expr Now(Expr expr) => Clock.OfPath(Time).Read([expr])[0];

    /// <summary>What an outcome or a series sees of an expression over the model's names.</summary>
    public Expr Observed(Expr expr) => Now(Dynamics.ExpandWithSign(expr));

    /// <summary>For each integrand, its value at the start of the step times the step.</summary>
    public Expr[] LeftSums() => [.. Integrands.Select(integrand => Now(integrand) * Time.Step)];

    public void Add(Statement statement) => statements.Add(statement);

    /// <summary>A slot that starts at zero and is reported at the end: see <see cref="PathCounters"/>.</summary>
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

    /// <summary>Counts the steps at which the assignment is made.</summary>
    public Assignment Count(string name) => Count(name, Node.Constant(Kind.Flag, 1));

    /// <summary>The sum of what flows move, each with its weight at the start of the step.</summary>
    public RunningSum SumOf(params IReadOnlyList<WeightedFlow> flows)
    {
        flowSums.Add((flows, new($"moved {flowSums.Count}", Start)));
        return flowSums[^1].Sum;
    }

    public RunningSum IntegralOf(Expr integrand)
    {
        if (integrals.TryGetValue(integrand, out RunningSum? known)) return known;
        return integrals[integrand] = new($"integral {integrals.Count}", Start);
    }

    /// <summary>The assignments that complete a step: the states, then every sum.</summary>
    /// <param name="step">What the scheme gives.</param>
    /// <param name="mayBeTiny">False where no state can end tiny, which saves the third rule of positivity.</param>
    public List<Assignment> Commit(StepFormula step, bool mayBeTiny = true)
    {
        List<Assignment> assignments = [];
        foreach (var (i, state) in States.Index())
        {
            Node next = Value(step.Next[i]);
            if (mayBeTiny) next = Positivity.ZeroIfTiny(next, Dynamics.Model.States[i].IsSigned);
            assignments.Add(new(state, next));
        }

        foreach (var (flows, sum) in flowSums)
        {
            Expr moved = Expr.Sum(flows.Select(flow => flow.Weight * step.Moved[flow.Index]));
            assignments.Add(sum.Add(Value(moved)));
        }

        foreach (var (sum, integral) in integrals.Values.Zip(step.Integrals)) assignments.Add(sum.Add(Value(integral)));
        return assignments;
    }

    private Slot StateSlot(Expr state, Expr initial) =>
        Start.Variable(state.Name, Start.Exact.Value(initial).ConvertTo(Precision));
}
