namespace MalariaHpc.Studies.Analysis;

/// <summary>The equations at one point, over the live states.</summary>
/// <param name="Drift">The time derivative of each state.</param>
/// <param name="Incidence">The part of the drift that new infections make.</param>
/// <param name="Turnover">The size of the terms of the drift, against which a balance is judged.</param>
/// <param name="Jacobian">The slopes of the drift.</param>
/// <param name="Speed">The size of the terms of each diagonal entry, against which an eigenvalue is judged.</param>
internal sealed record Linearisation(
    double[] Drift, double[] Incidence, double[] Turnover, double[,] Jacobian, double[] Speed);
