using MalariaHpc.Compiler.Programs;
using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Engine.Cpu;

/// <summary>
/// A <see cref="Formula"/> as scalar machine code, for one that is evaluated very often. Threads share it; each makes
/// its own evaluator.
/// </summary>
internal sealed class CompiledFormula
{
    private readonly CpuCode code;
    private readonly int inputCount;
    private readonly int outputCount;

    /// <param name="outputs">What to compute.</param>
    /// <param name="inputs">Every symbol in the outputs, once, in the order of the arguments.</param>
    public CompiledFormula(IReadOnlyList<Expr> outputs, IReadOnlyList<Expr> inputs)
    {
        inputCount = inputs.Count;
        outputCount = outputs.Count;
        var lowering = new Lowering(symbol => Slot.Column(symbol.Name));
        var results = new Assignment[outputCount];
        for (int i = 0; i < outputCount; i++) results[i] = new(Slot.Column($"@result {i}"), lowering.Value(outputs[i]));

        IEnumerable<Slot> inputColumns = inputs.Select(input => Slot.Column(input.Name));
        IEnumerable<Slot> outputColumns = results.Select(result => result.Target);
        code = new([[Statement.Assign(results)]], [.. inputColumns, .. outputColumns], vectorBits: 32);
        if (code.Layout.Columns != inputCount + outputCount)
            throw new ArgumentException("The inputs must name every symbol once.", nameof(inputs));
    }

    public Evaluator NewEvaluator() => new(this);

    /// <summary>
    /// Fill <see cref="Inputs"/>, call <see cref="Run"/>, read <see cref="Outputs"/>. Inputs keep their values between
    /// runs.
    /// </summary>
    internal sealed class Evaluator
    {
        private readonly CompiledFormula formula;
        private readonly LaneMemory memory;
        private readonly Tile tile;
        private readonly CompiledStatement[] routine;

        public Evaluator(CompiledFormula formula)
        {
            this.formula = formula;
            routine = formula.code.Routines[0];
            memory = new LaneMemory(formula.code).Prepare(1);
            tile = new Tile().Place(memory);
        }

        public Span<double> Inputs => memory.Adjacent(0, formula.inputCount);

        public ReadOnlySpan<double> Outputs => memory.Adjacent(formula.inputCount, formula.outputCount);

        public void Run() => tile.Run(routine);
    }
}
