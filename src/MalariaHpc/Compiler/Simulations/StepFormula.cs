using MalariaHpc.Compiler.Schemes;
using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Compiler.Simulations;

/// <summary>
/// One step over the states, <see cref="TimeGrid.StepIndex"/>, inputs, scheduled controls and <see cref="Normals"/>.
/// </summary>
/// <param name="Next">Each state after the step, before tiny values become zero.</param>
/// <param name="Moved">What each flow moved.</param>
/// <param name="Integrals">Each integrand's integral over the step.</param>
internal sealed record StepFormula(IReadOnlyList<Expr> Next, IReadOnlyList<Expr> Moved, IReadOnlyList<Expr> Integrals);
