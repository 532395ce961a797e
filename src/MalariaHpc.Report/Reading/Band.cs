namespace MalariaHpc.Report.Reading;

/// <summary>Two columns of statistics, and the share of paths between them in words.</summary>
internal sealed record Band(string Low, string High, string Label)
{
    /// <summary>
    /// Whether a row looks like the outcome of a condition, whose mean is a share of paths and whose band says nothing.
    /// </summary>
    public bool IsYesOrNo(Entry row) =>
        row["min"] is 0 or 1 && row["max"] is 0 or 1 && row[Low] is 0 or 1 && row[High] is 0 or 1;
}
