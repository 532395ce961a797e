namespace MalariaHpc.Engine.Statistics;

/// <param name="Quantiles">Probabilities, ascending.</param>
/// <param name="IsReplicated">
/// Whether path i belongs to randomisation i mod 32, so that standard errors are taken across those.
/// </param>
internal sealed record SummaryRules(double[] Quantiles, bool IsReplicated = false);
