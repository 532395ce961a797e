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
