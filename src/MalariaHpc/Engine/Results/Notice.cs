namespace MalariaHpc.Engine.Results;

/// <summary>
/// Something the user must be told. Of those with one topic, the first is shown and the other scenarios are counted.
/// </summary>
/// <param name="Topic">What makes two notices the same complaint.</param>
/// <param name="Message">Whole sentences. The scenario is named by whoever shows it.</param>
/// <param name="Scenario">The scenario it concerns, or null for the job as a whole.</param>
/// <param name="IsFailure">Whether the run must end as failed, though its results are written.</param>
internal sealed record Notice(string Topic, string Message, int? Scenario = null, bool IsFailure = false);
