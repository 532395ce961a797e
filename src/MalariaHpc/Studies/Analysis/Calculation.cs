using MalariaHpc.Compiler.Programs;
using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Studies.Analysis;

internal sealed record LoopVariable(Expr Symbol, Expr First, Expr Next);

/// <summary>Variables that take their first values and then, all at once, their next values for as long as a condition holds.</summary>
internal sealed record Loop(IReadOnlyList<LoopVariable> Variables, Expr Continues)
{
    public Expr[] Symbols => [.. Variables.Select(variable => variable.Symbol)];

    private Expr[] Parts => [.. Variables.SelectMany(variable => (Expr[])[variable.First, variable.Next]), Continues];

    public bool NeedsInputs => Expr.InOrder(Parts).Where(expr => expr.Kind == ExprKind.Symbol).Except(Symbols).Any();

    public Loop With(Dictionary<Expr, Expr> known)
    {
        Expr[] parts = ConstantFolding.Substitute(Parts, known.GetValueOrDefault);
        return new([.. Variables.Select((variable, i) => new LoopVariable(variable.Symbol, parts[2 * i], parts[(2 * i) + 1]))], parts[^1]);
    }
}

/// <summary>Loops that run one after another. They are written once, and run either on the host or at the start of each path.</summary>
internal sealed class Calculation(params IReadOnlyList<Loop> loops)
{
    /// <summary>A function from the inputs to the outputs, which may use the last value of any variable. Not for two threads.</summary>
    public Func<double[], double[]> OnHost(IReadOnlyList<Expr> outputs, IReadOnlyList<Expr> inputs)
    {
        Expr[] symbols = [.. inputs, .. loops.SelectMany(loop => loop.Symbols)];
        var result = new Formula(outputs, symbols);
        var stages = loops.Select(loop => (
            loop.Variables.Count,
            First: new Formula([.. loop.Variables.Select(variable => variable.First)], symbols),
            Next: new Formula([.. loop.Variables.Select(variable => variable.Next)], symbols),
            Continues: new Formula([loop.Continues], symbols))).ToList();
        return values =>
        {
            double[] memory = [.. values, .. new double[symbols.Length - values.Length]];
            int place = values.Length;
            foreach (var (count, first, next, continues) in stages)
            {
                first.Evaluate(memory).CopyTo(memory, place);
                while (continues.Evaluate(memory)[0] != 0) next.Evaluate(memory).CopyTo(memory, place);
                place += count;
            }

            return result.Evaluate(memory);
        };
    }

    /// <summary>Gives the value of <paramref name="output"/> on each path. A loop that is the same for all paths runs here and now, and leaves constants.</summary>
    public Node Emit(PathStart start, Expr output)
    {
        var known = new Dictionary<Expr, Expr>();
        foreach (Loop loop in loops.Select(loop => loop.With(known)))
        {
            if (!loop.NeedsInputs)
            {
                foreach (var (symbol, value) in loop.Symbols.Zip(new Calculation(loop).OnHost(loop.Symbols, [])([]))) known[symbol] = value;
                continue;
            }

            Slot[] slots = [.. loop.Symbols.Select(symbol => new Slot(symbol.Name, Kind.Double))];
            foreach (var (symbol, slot) in loop.Symbols.Zip(slots)) start.Bind(symbol, slot);
            start.Add(Statement.Assign(loop.Variables.Zip(slots, (variable, slot) => new Assignment(slot, start.Exact.Value(variable.First)))));
            if (!loop.Continues.Is(0))
                start.Add(Statement.While(start.Exact.Flag(loop.Continues),
                    loop.Variables.Zip(slots, (variable, slot) => new Assignment(slot, start.Exact.Value(variable.Next)))));
        }

        return start.Exact.Value(output.Substitute(known.GetValueOrDefault));
    }
}
