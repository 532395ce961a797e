namespace MalariaHpc.Studies.Fitting;

/// <summary>Where a search ended.</summary>
/// <param name="Place">In the unit box.</param>
/// <param name="Values">The estimates.</param>
/// <param name="Prediction">The model's values there.</param>
/// <param name="Weights">One over the variance of each observation.</param>
/// <param name="Loss">The negative log-likelihood, up to a constant.</param>
/// <param name="HasConverged">Whether nothing is left to gain nearby.</param>
internal sealed record Optimum(
    double[] Place, double[] Values, Prediction Prediction, double[] Weights, double Loss, bool HasConverged);
