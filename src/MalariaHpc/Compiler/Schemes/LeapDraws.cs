using MalariaHpc.Compiler.Programs;
using MalariaHpc.Compiler.Random;
using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Compiler.Schemes;

/// <summary>
/// The draws of one step of <see cref="TauLeap"/>: one for each flow, even where its rate is 0, so that all policies
/// use the stream alike. A draw adds one small statement, which keeps the last count and sets the next arguments.
/// </summary>
/// <param name="step">Takes the statements.</param>
/// <param name="expected">For each flow, h·rate.</param>
internal sealed class LeapDraws(StepBuilder step, Slot[] expected)
{
    private readonly BinomialSampler sampler = new(step.Start.Stream("tau-leap"));
    private readonly Slot[] moved = [.. expected.Select((_, flow) => new Slot($"@moved #{flow}", Kind.Double))];

    /// <summary>What the last draw gave, and no statement has stored yet.</summary>
    private readonly OrderedDictionary<Slot, Node> unstored = [];

    public static Node Sum(ReadOnlySpan<Slot> slots) => slots.Length switch
    {
        0 => Node.Number(Kind.Double, 0),
        1 => slots[0],
        _ => Sum(slots[..(slots.Length / 2)]) + Sum(slots[(slots.Length / 2)..]),
    };

    /// <summary>A flow without a source moves a Poisson count with the mean h·rate.</summary>
    public void PoissonBirths(int flow) => Draw(sampler.Poisson(expected[flow]), moved[flow]);

    /// <summary>How many leave a compartment by any of its flows. The first flow holds them until the split.</summary>
    public void BinomialExits(Slot compartment, int[] flows, ExitRule rule)
    {
        Node total = Total(flows);
        CountDraw leavers = rule == ExitRule.Linear
            ? sampler.ExitsByMean(compartment, total)
            : sampler.ExitsByHazard(compartment, total);
        Draw(leavers, moved[flows[0]]);
    }

    /// <summary>
    /// Shares out those whom the first of these flows holds, in proportion to the rates. Binomial halvings give the
    /// multinomial distribution.
    /// </summary>
    public void MultinomialSplit(int[] flows)
    {
        if (flows.Length == 1) return;
        int[] firstHalf = flows[..(flows.Length / 2)];
        int[] secondHalf = flows[firstHalf.Length..];

        // The slot has all the leavers until the statement after this draw stores the first half's count in it.
        Slot leavers = moved[firstHalf[0]];
        CountDraw toFirstHalf = sampler.Split(Current(leavers), Total(firstHalf), Total(secondHalf));
        Draw(toFirstHalf, leavers);
        unstored[moved[secondHalf[0]]] = leavers - toFirstHalf.Count;

        MultinomialSplit(firstHalf);
        MultinomialSplit(secondHalf);
    }

    /// <summary>Symbols for what each flow moved, to be used in the next statement.</summary>
    public Expr[] Moved()
    {
        Expr[] symbols = [.. moved.Select(slot => Expr.Symbol(slot.Name))];
        foreach (var (symbol, slot) in symbols.Zip(moved)) step.Start.Bind(symbol, Current(slot));
        return symbols;
    }

    private void Draw(CountDraw draw, Slot target)
    {
        IEnumerable<Assignment> lastCounts = unstored.Select(count => new Assignment(count.Key, count.Value));
        step.Add(Statement.Assign([.. lastCounts, .. draw.Arguments]));
        foreach (Statement statement in draw.Statements) step.Add(statement);
        unstored.Clear();
        unstored[target] = draw.Count;
    }

    private Node Current(Slot slot) => unstored.TryGetValue(slot, out Node? count) ? count : slot;

    private Node Total(int[] flows) => Sum([.. flows.Select(flow => expected[flow])]);
}
