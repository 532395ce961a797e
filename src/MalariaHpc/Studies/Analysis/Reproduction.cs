namespace MalariaHpc.Studies.Analysis;

/// <summary>R0 at one set of inputs, with what it was made from.</summary>
/// <param name="R0">NaN if there is an obstacle.</param>
/// <param name="Obstacle">Why there is no R0, if there is none.</param>
/// <param name="DiseaseFree">The value of each live state, or null if the population does not settle.</param>
/// <param name="Imports">The flows that bring infection in at that state.</param>
/// <param name="Infections">F, in the order of the model's <c>infected</c>.</param>
/// <param name="Transitions">V, likewise.</param>
internal sealed record Reproduction(
    double R0,
    string? Obstacle,
    double[]? DiseaseFree,
    IReadOnlyList<string> Imports,
    double[,] Infections,
    double[,] Transitions);
