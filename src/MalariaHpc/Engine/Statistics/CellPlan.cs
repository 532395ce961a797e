namespace MalariaHpc.Engine.Statistics;

/// <summary>How one cell is tallied: the value that its sums are taken from, and its bins.</summary>
internal sealed record CellPlan(double Shift, Binning Binning);
