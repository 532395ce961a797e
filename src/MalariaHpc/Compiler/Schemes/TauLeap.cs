using MalariaHpc.Compiler.Programs;
using MalariaHpc.Compiler.Random;
using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Compiler.Schemes;

/// <summary>The chance that an individual leaves its compartment in a step h, where r is the total rate per head.</summary>
internal enum ExitRule
{
    /// <summary>min(1, h·r). The mean of a step is that of the drift, so balances and equilibria hold.</summary>
    Linear,

    /// <summary>1 − exp(−h·r), as in pomp and odin. Exits then fall short of the births that should balance them.</summary>
    Exponential,
}

/// <summary>
/// Binomial tau-leaping in whole numbers. With the rates at the start of the step, each individual leaves its compartment by
/// the exit rule and takes a flow in proportion to its rate; births are Poisson(h·rate). Weak order 1. Integrals are left sums.
/// </summary>
internal sealed record TauLeap(ExitRule Exits) : IScheme
{
    /// <summary>A path fails when a compartment holds more, before sums of counts could stop being exact.</summary>
    public const double MostIndividuals = BinomialSampler.MostMean;

    /// <summary>The program's last final: one more than the index of the flow whose rate failed the path, else 0.</summary>
    public const string FailedFlow = "@failed flow";

    public string Name => "tau-leap";

    public int Order => 1;

    public bool IsRandom => true;

    public IReadOnlyList<Stage> Stages { get; } = [Stage.Start];

    public string? Refusal(Simulation simulation)
    {
        if (simulation.Model.States.FirstOrDefault(state => state.IsSigned) is { } signed)
            return $"tau-leap counts individuals, but the state {signed.Name} is signed; use euler-maruyama";
        if (simulation.Noise.Sigmas is [var sigma, ..])
            return $"tau-leap cannot carry the noise on {sigma.Name}, which can turn a rate negative; "
                + $"remove it, draw {sigma.Name} for each path under [uncertainty], or use euler-maruyama";
        return simulation.Precision == Kind.Single
            ? "tau-leap needs precision = \"double\": single precision loses whole numbers above 16,777,216, and the samplers would be no faster"
            : null;
    }

    public void Advance(StepBuilder step)
    {
        Dynamics dynamics = step.Dynamics;
        StartWhole(step);
        Slot[] expected = Expected(step);
        if (Exits == ExitRule.Linear) CountOverdrafts(step, expected);
        NoteFailedFlow(step, expected);

        var leap = new Leap(step, expected);
        foreach (var (flow, _) in dynamics.Model.Flows.Index().Where(flow => flow.Item.From is null)) leap.Births(flow);
        foreach (var leaving in dynamics.Leaving) leap.Exits(step.States[leaving.Key], [.. leaving], Exits);

        Expr[] moved = leap.Moved();
        step.Add(Statement.Assign(step.Commit(new(
            Next: [.. dynamics.States.Select((x, i) => x + dynamics.Net(i, moved)).Select(next => Expr.If(next <= MostIndividuals, next, double.NaN))],
            Moved: moved,
            Integrals: [.. step.Integrands.Select(integrand => step.Now(integrand) * step.Time.Step)]))));
    }

    /// <summary>Replaces each initial value by the nearest whole number, since drawn and fitted ones are seldom whole.</summary>
    private static void StartWhole(StepBuilder step)
    {
        foreach (var (state, initial) in step.States.Zip(step.Dynamics.Initial))
        {
            Node value = step.Start.Exact.Value(initial), whole = Node.Floor(value + 0.5);
            if (!whole.Equals(value)) step.Start.Variable(state.Name, Node.Select((whole >= 0) & (whole <= MostIndividuals), whole, whole.Like(double.NaN)));
        }
    }

    /// <summary>For each flow a slot with h·rate: 0 if its compartment is empty, whatever the formula gives, and else NaN if it is negative or not finite.</summary>
    private static Slot[] Expected(StepBuilder step)
    {
        Slot[] expected = [.. step.Dynamics.Rates.Select((_, flow) => new Slot($"@expected #{flow}", Kind.Double))];
        step.Add(Statement.Assign(step.Dynamics.Model.Flows.Select((flow, k) =>
        {
            Expr rate = Clock.OfPath(step.Time).ReadUnsigned(step.Dynamics.ExpandWithSign(flow.Symbol));
            Node amount = step.Value(Products.Collect(rate * step.Time.Step));
            amount = Node.Select((amount >= 0) & (amount < double.PositiveInfinity), amount, amount.Like(double.NaN));
            return new Assignment(expected[k], flow.From is { } from ? Node.Select((Node)step.States[from] > 0, amount, amount.Like(0)) : amount);
        })));
        return expected;
    }

    /// <summary>Where the rates ask for more than a compartment holds, everyone leaves, and the mean falls short of the drift.</summary>
    private static void CountOverdrafts(StepBuilder step, Slot[] expected)
    {
        // A rate of exactly X / h may come out a few units in the last place too high.
        const double Forgiven = 1 + 1e-14;
        Node isOverdrawn = Node.Constant(Kind.Flag, 0);
        Slot overdraft = step.Counter(PathCounters.Overdraft);
        Node worst = overdraft;
        foreach (var leaving in step.Dynamics.Leaving)
        {
            Node content = step.States[leaving.Key];
            Node outflow = Leap.Sum([.. leaving.Select(flow => expected[flow])]);
            isOverdrawn |= outflow > content * Forgiven;
            worst = Node.Max(outflow / content, worst);
        }

        Assignment counted = step.Count(PathCounters.OverdrawnSteps, Node.Constant(Kind.Flag, 1));
        if (!isOverdrawn.IsConstant) step.Add(Statement.If(isOverdrawn, [counted, new(overdraft, worst)]));
    }

    private static void NoteFailedFlow(StepBuilder step, Slot[] expected)
    {
        // Only the first failure has a cause: after it, rates are NaN because states are.
        Slot culprit = step.Counter(FailedFlow);
        Node rates = Leap.Sum(expected), states = Leap.Sum([.. step.States]);
        Node first = expected.Index().Reverse()
            .Aggregate(rates.Like(0), (later, flow) => Node.Select(Node.Equal(flow.Item, flow.Item), later, rates.Like(flow.Index + 1)));
        step.Add(Statement.If(!Node.Equal(rates, rates) & Node.Equal(states, states), [new(culprit, first)]));
    }
}
