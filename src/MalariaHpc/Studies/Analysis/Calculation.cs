using MalariaHpc.Compiler.Programs;
using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Studies.Analysis;

/// <summary>Loops that run one after another, written once for both the host and the start of each path.</summary>
internal sealed class Calculation(params IReadOnlyList<Loop> loops)
{
    /// <summary>
    /// A function from the inputs to the outputs, which may use the last value of any variable. Not for two threads.
    /// </summary>
    public Func<double[], double[]> OnHost(IReadOnlyList<Expr> outputs, IReadOnlyList<Expr> inputs)
    {
        Expr[] symbols = [.. inputs, .. loops.SelectMany(loop => loop.Symbols)];
        var result = new Formula(outputs, symbols);
        List<HostLoop> hostLoops = [.. loops.Select(loop => new HostLoop(loop, symbols))];
        return values =>
        {
            double[] memory = new double[symbols.Length];
            values.CopyTo(memory, 0);
            int place = values.Length;
            foreach (HostLoop loop in hostLoops)
            {
                loop.Run(memory, place);
                place += loop.VariableCount;
            }

            return result.Evaluate(memory);
        };
    }

    /// <summary>
    /// Gives the value of <paramref name="output"/> on each path. A loop that is the same for all paths runs here and
    /// now, and leaves constants.
    /// </summary>
    public Node Emit(PathStart start, Expr output)
    {
        var known = new Dictionary<Expr, Expr>();
        foreach (Loop written in loops)
        {
            Loop loop = written.With(known);
            if (loop.NeedsInputs) EmitLoop(start, loop);
            else RunNow(loop, known);
        }

        return start.Exact.Value(output.Substitute(known.GetValueOrDefault));
    }

    private static void RunNow(Loop loop, Dictionary<Expr, Expr> known)
    {
        Func<double[], double[]> run = new Calculation(loop).OnHost(loop.Symbols, inputs: []);
        foreach (var (symbol, value) in loop.Symbols.Zip(run([]))) known[symbol] = value;
    }

    private static void EmitLoop(PathStart start, Loop loop)
    {
        Slot[] slots = [.. loop.Symbols.Select(symbol => new Slot(symbol.Name, Kind.Double))];
        foreach (var (symbol, slot) in loop.Symbols.Zip(slots)) start.Bind(symbol, slot);
        start.Add(Statement.Assign(Assignments(variable => variable.First)));
        if (loop.Continues.Is(0)) return;
        start.Add(Statement.While(start.Exact.Flag(loop.Continues), Assignments(variable => variable.Next)));

        IEnumerable<Assignment> Assignments(Func<LoopVariable, Expr> valueOf) =>
            loop.Variables.Zip(slots, (variable, slot) => new Assignment(slot, start.Exact.Value(valueOf(variable))));
    }

    private sealed class HostLoop(Loop loop, Expr[] symbols)
    {
        private readonly Formula first = new([.. loop.Variables.Select(variable => variable.First)], symbols);
        private readonly Formula next = new([.. loop.Variables.Select(variable => variable.Next)], symbols);
        private readonly Formula continues = new([loop.Continues], symbols);

        public int VariableCount { get; } = loop.Variables.Count;

        /// <param name="memory">The value of each symbol.</param>
        /// <param name="place">Where the loop's own variables start in it.</param>
        public void Run(double[] memory, int place)
        {
            first.Evaluate(memory).CopyTo(memory, place);
            while (continues.Evaluate(memory)[0] != 0) next.Evaluate(memory).CopyTo(memory, place);
        }
    }
}
