using MalariaHpc.Compiler.Programs;

namespace MalariaHpc.Compiler.Simulations;

/// <summary>A path has failed once a state is not finite. All that it gives from then on is NaN.</summary>
internal sealed class PathFailure(StepBuilder step)
{
    /// <summary>+0 while every state is finite, else NaN. Adding it also turns −0 into +0.</summary>
    private readonly Node zeroOrNaN =
        step.States.Aggregate(Node.Number(step.Precision, 0), (sum, state) => Node.Fma(state, 0, sum));

    public Node IsSound => zeroOrNaN.ConvertTo(Kind.Double).IsNumber();

    /// <summary>The state, or NaN if the path has failed.</summary>
    public Node StateOrNaN(Node state) => state + zeroOrNaN;

    /// <summary>The value, or NaN if it is not finite or the path has failed.</summary>
    public Node FiniteOrNaN(Node value) => value + Node.Fma(value, 0, zeroOrNaN.ConvertTo(value.Kind));
}
