namespace MalariaHpc.Language.Text;

/// <summary>Sizes past which input is refused at once. The manual lists them.</summary>
internal static class Limits
{
    public const int FileBytes = 4 << 20;
    public const int Nesting = 60;
    public const int ExpressionDepth = 2_000;
    public const int States = 2_000;
    public const int Flows = 20_000;
    public const int Steps = 1_000_000_000;
    public const int Scenarios = 100_000_000;
    public const int Quantiles = 200;

    /// <summary>A path's index and a histogram's counts are 32-bit words.</summary>
    public const long Paths = 4_000_000_000;

    /// <summary>Rows of one result table that one point of a sweep may give.</summary>
    public const int RowsPerPoint = 100_000_000;
}
