using MalariaHpc.Compiler.Programs;
using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Engine.Cpu;

/// <summary>A <see cref="Formula"/> as scalar machine code, for one that is evaluated very often. Threads share it; each makes its own evaluator.</summary>
internal sealed class CompiledFormula
{
    private readonly CpuCode code;
    private readonly int inputCount, outputCount;

    /// <param name="outputs">What to compute.</param>
    /// <param name="inputs">Every symbol in the outputs, once, in the order of the arguments.</param>
    public CompiledFormula(IReadOnlyList<Expr> outputs, IReadOnlyList<Expr> inputs)
    {
        var lowering = new Lowering(symbol => Slot.Column(symbol.Name));
        Assignment[] results = [.. outputs.Select((output, i) => new Assignment(Slot.Column($"@result {i}"), lowering.Value(output)))];
        code = new([[Statement.Assign(results)]], [.. inputs.Select(input => Slot.Column(input.Name)), .. results.Select(result => result.Target)], vectorBits: 32);
        (inputCount, outputCount) = (inputs.Count, outputs.Count);
        if (code.Layout.Columns != inputCount + outputCount) throw new ArgumentException("The inputs must name every symbol once.", nameof(inputs));
    }

    public Evaluator NewEvaluator() => new(this);

    /// <summary>Fill <see cref="Inputs"/>, call <see cref="Run"/>, read <see cref="Outputs"/>. Inputs keep their values between runs.</summary>
    internal sealed class Evaluator
    {
        private readonly CompiledFormula formula;
        private readonly LaneMemory memory;
        private readonly Tile tile;
        private readonly CompiledStatement[] routine;

        public Evaluator(CompiledFormula formula)
        {
            (this.formula, routine) = (formula, formula.code.Routines[0]);
            memory = new LaneMemory(formula.code).Prepare(1);
            tile = new Tile().Place(memory);
        }

        public Span<double> Inputs => memory.Adjacent(0, formula.inputCount);

        public ReadOnlySpan<double> Outputs => memory.Adjacent(formula.inputCount, formula.outputCount);

        public void Run() => tile.Run(routine);
    }
}
