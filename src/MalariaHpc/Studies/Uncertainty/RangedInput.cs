using MalariaHpc.Compiler.Programs;
using MalariaHpc.Language.Expressions;
using MalariaHpc.Studies.Uncertainty.Distributions;

namespace MalariaHpc.Studies.Uncertainty;

/// <summary>An input with its place in the design and its range, which may use swept and earlier inputs.</summary>
internal sealed record RangedInput(UncertainInput Input, int Dimension, Expr Min, Expr Max)
{
    /// <summary>The probabilities that lie below and above the range.</summary>
    public Tails CutOff(Lowering lowering)
    {
        Node below = Min.Is(double.NegativeInfinity) ? lowering.Value(0) : TailsAt(Min).Below;
        Node above = Max.Is(double.PositiveInfinity) ? lowering.Value(0) : TailsAt(Max).Above;
        return new(below, above);

        Tails TailsAt(Expr bound) => Input.Distribution.TailsAt(lowering.Value(bound));
    }

    /// <summary>The quantile of the truncated distribution.</summary>
    public Node Draw(Node unit, Lowering lowering)
    {
        Tails cut = CutOff(lowering);
        Node kept = Node.Max(1 - cut.Below - cut.Above, unit.Like(0));
        Node below = Node.Fma(unit, kept, cut.Below);
        Node above = Node.Fma(1 - unit, kept, cut.Above);
        Node value = Input.Distribution.Quantile(new(below, above));

        // Nothing piles up at a bound: the clamp only catches rounding.
        return Node.Min(lowering.Value(Max), Node.Max(lowering.Value(Min), value));
    }
}
