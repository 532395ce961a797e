using System.Runtime.InteropServices;
using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Compiler.Programs;

/// <summary>
/// Expressions evaluated on the host, in double precision, with the same bits on every machine. Not for two threads.
/// </summary>
internal sealed class Formula
{
    private readonly Interpreter interpreter;
    private readonly int outputCount;

    /// <param name="outputs">What to compute.</param>
    /// <param name="inputs">Every symbol in the outputs, in the order of the arguments.</param>
    public Formula(IReadOnlyList<Expr> outputs, IReadOnlyList<Expr> inputs)
    {
        var lowering = new Lowering(symbol => Slot.Column(symbol.Name));
        interpreter = new([.. outputs.Select(lowering.Value)], [.. inputs.Select(input => Slot.Column(input.Name))]);
        outputCount = outputs.Count;
    }

    /// <summary>The operations of one evaluation.</summary>
    public int Size => interpreter.Size;

    /// <summary>The value of an expression without symbols.</summary>
    public static double ValueOf(Expr expr) => expr.IsConstant ? expr.Value : new Formula([expr], []).Evaluate()[0];

    public double[] Evaluate(params ReadOnlySpan<double> inputs)
    {
        double[] outputs = new double[outputCount];
        Evaluate(inputs, outputs);
        return outputs;
    }

    public void Evaluate(ReadOnlySpan<double> inputs, Span<double> outputs) =>
        interpreter.Run(MemoryMarshal.Cast<double, ulong>(inputs), MemoryMarshal.Cast<double, ulong>(outputs));
}
