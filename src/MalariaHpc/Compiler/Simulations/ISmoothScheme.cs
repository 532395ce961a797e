using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Compiler.Simulations;

/// <summary>A scheme whose step is a formula, and so can be differentiated.</summary>
internal interface ISmoothScheme : IScheme
{
    StepFormula Formula(Dynamics dynamics, TimeGrid time, IReadOnlyList<Expr> integrands);
}
