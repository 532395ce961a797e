using System.Runtime.InteropServices;
using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Text;

namespace MalariaHpc.Compiler.Programs;

/// <summary>Expressions evaluated on the host, in double precision, with the same bits on every machine. Not for two threads.</summary>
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

internal static class TomlNumbers
{
    /// <summary>A finite number, written as one or as an expression without names.</summary>
    public static double AsNumber(this TomlValue value)
    {
        double number = Formula.ValueOf(value.AsExpr(Scope.Constants));
        return double.IsFinite(number) ? number : throw value.Error($"must be finite, not {number.Show()}");
    }

    public static long AsWhole(this TomlValue value, long least, long most)
    {
        if (value.Content is long exact && exact >= least && exact <= most) return exact;
        double number = value.AsNumber();
        if (double.IsInteger(number) && number >= least && number <= most) return (long)number;
        throw value.Error($"must be a whole number from {least.Show()} to {most.Show()}, not {number.Show(15)}");
    }
}
