using MalariaHpc.Compiler.Programs;
using MalariaHpc.Compiler.Random;
using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Models;

namespace MalariaHpc.Compiler.Schemes;

/// <summary>
/// Binomial tau-leaping in whole numbers, as in "One step" of docs/tau-leap.md. With the rates at the start of the
/// step, each individual leaves its compartment by the exit rule and takes a flow in proportion to its rate; births
/// are Poisson(h·rate). Weak order 1. Integrals are left sums.
/// </summary>
internal sealed record TauLeap(ExitRule Exits) : IScheme
{
    /// <summary>A path fails when a compartment holds more, before sums of counts could stop being exact.</summary>
    public const double MostIndividuals = BinomialSampler.MostMean;

    /// <summary>The program's last final: 1 + the index of the flow whose rate failed the path, else 0.</summary>
    public const string FailedFlow = "@failed flow";

    public string Name => "tau-leap";

    public int Order => 1;

    public bool IsRandom => true;

    public IReadOnlyList<Stage> Stages { get; } = [Stage.Start];

    /// <summary>How far from whole an initial value may be: the rounding of a few operations, as in 0.07 * 100.</summary>
    public static double ForgivenAtStart(double population) => Math.Min(1e-3, 1e-14 * Math.Max(1, population));

    public string? Refusal(Simulation simulation)
    {
        if (simulation.Model.States.FirstOrDefault(state => state.IsSigned) is { } signed)
            return $"tau-leap counts individuals, but the state {signed.Name} is signed; use euler-maruyama";
        if (simulation.Noise.Sigmas is [var sigma, ..])
            return $"tau-leap cannot carry the noise on {sigma.Name}, which can turn a rate negative; "
                + $"remove it, draw {sigma.Name} for each path under [uncertainty], or use euler-maruyama";
        if (simulation.Precision == Kind.Single)
            return "tau-leap needs precision = \"double\": "
                + "single precision loses whole numbers above 16,777,216, and the samplers would be no faster";
        return null;
    }

    public void Advance(StepBuilder step)
    {
        RoundInitialValues(step);
        Slot[] expected = StoreExpectedCounts(step);
        if (Exits == ExitRule.Linear) LeapCounters.CountOverdrafts(step, expected);
        LeapCounters.NoteFailedFlow(step, expected);

        Expr[] moved = DrawCounts(step, expected);
        Expr[] next = [.. step.Dynamics.States.Select((_, i) => NextState(step.Dynamics, i, moved))];
        step.Add(Statement.Assign(step.Commit(new(next, moved, step.LeftSums()))));
    }

    /// <summary>To the nearest whole number, since drawn and fitted values are seldom whole.</summary>
    private static void RoundInitialValues(StepBuilder step)
    {
        foreach (var (state, initial) in step.States.Zip(step.Dynamics.Initial))
        {
            Node value = step.Start.Exact.Value(initial);
            Node whole = Node.Floor(value + 0.5);
            if (whole.Equals(value)) continue;
            Node isCountable = (whole >= 0) & (whole <= MostIndividuals);
            step.Start.Variable(state.Name, whole.OrNaNUnless(isCountable));
        }
    }

    /// <summary>For each flow a slot with its <see cref="ExpectedCount"/>.</summary>
    private static Slot[] StoreExpectedCounts(StepBuilder step)
    {
        IReadOnlyList<Flow> flows = step.Dynamics.Model.Flows;
        Slot[] expected = [.. flows.Select((_, k) => new Slot($"@expected #{k}", Kind.Double))];
        step.Add(Statement.Assign(flows.Select((flow, k) => new Assignment(expected[k], ExpectedCount(step, flow)))));
        return expected;
    }

    /// <summary>h·rate, or NaN if that is negative or not finite. But an empty compartment always gives 0.</summary>
    private static Node ExpectedCount(StepBuilder step, Flow flow)
    {
        Expr rate = Clock.OfPath(step.Time).ReadUnsigned(step.Dynamics.ExpandWithSign(flow.Symbol));
        Node amount = step.Value(Products.Collect(rate * step.Time.Step));
        Node expected = amount.OrNaNUnless((amount >= 0) & (amount < double.PositiveInfinity));
        if (flow.From is not { } from) return expected;

        Node content = step.States[from];
        return Node.Select(content > 0, expected, expected.Like(0));
    }

    /// <summary>What each flow moves.</summary>
    private Expr[] DrawCounts(StepBuilder step, Slot[] expected)
    {
        var draws = new LeapDraws(step, expected);
        foreach ((int k, Flow flow) in step.Dynamics.Model.Flows.Index())
        {
            if (flow.From is null) draws.PoissonBirths(k);
        }

        foreach (IGrouping<int, int> leaving in step.Dynamics.Leaving)
        {
            int[] flows = [.. leaving];
            draws.BinomialExits(step.States[leaving.Key], flows, Exits);
            draws.MultinomialSplit(flows);
        }

        return draws.Moved();
    }

    private static Expr NextState(Dynamics dynamics, int state, Expr[] moved)
    {
        Expr next = dynamics.States[state] + dynamics.Net(state, moved);
        return Expr.If(next <= MostIndividuals, next, double.NaN);
    }
}
