using MalariaHpc.Compiler.Schemes;
using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Compiler.Simulations;

/// <summary>A way to take one step, written once for every back end.</summary>
internal interface IScheme
{
    /// <summary>The value of <c>ensemble.scheme</c>.</summary>
    string Name { get; }

    /// <summary>The weak order: halving the step divides the bias of a mean by 2 to this power.</summary>
    int Order { get; }

    /// <summary>Whether paths differ even when the job names no noise.</summary>
    bool IsRandom { get; }

    /// <summary>Where in a step it reads the rates.</summary>
    IReadOnlyList<Stage> Stages { get; }

    /// <summary>Why the scheme cannot honour this simulation, or null if it can.</summary>
    string? Refusal(Simulation simulation);

    void Advance(StepBuilder step);
}

/// <summary>A scheme whose step is a formula, and so can be differentiated.</summary>
internal interface ISmoothScheme : IScheme
{
    StepFormula Formula(Dynamics dynamics, TimeGrid time, IReadOnlyList<Expr> integrands);
}

/// <summary>One step over the states, <see cref="TimeGrid.StepIndex"/>, inputs, scheduled controls and <see cref="Normals"/>.</summary>
/// <param name="Next">Each state after the step, before tiny values become zero.</param>
/// <param name="Moved">What each flow moved.</param>
/// <param name="Integrals">Each integrand's integral over the step.</param>
internal sealed record StepFormula(IReadOnlyList<Expr> Next, IReadOnlyList<Expr> Moved, IReadOnlyList<Expr> Integrals);
