using System.Globalization;
using MalariaHpc.Engine.Results;
using MalariaHpc.Report.Pages;

namespace MalariaHpc.Report.Reading;

/// <summary>Two columns of statistics, and the share of paths between them in words.</summary>
internal sealed record Band(string Low, string High, string Label)
{
    /// <summary>Whether a row looks like the outcome of a condition, whose mean is a share of paths and whose band says nothing.</summary>
    public bool IsYesOrNo(Entry row) => row["min"] is 0 or 1 && row["max"] is 0 or 1 && row[Low] is 0 or 1 && row[High] is 0 or 1;
}

/// <summary>Which of a table's statistics show the centre and the spread of the paths, whatever quantiles the job chose.</summary>
internal sealed class Spread
{
    public Spread(Entry sample)
    {
        TableSchema schema = sample.Row.Rows.Schema;
        List<string> quantiles = [.. schema.Columns.Select(column => column.Name).Where(name => name.StartsWith('q'))];
        HasMedian = quantiles.Contains("q50");
        string? lowest = quantiles.Find(name => Percent(name) < 50), highest = quantiles.FindLast(name => Percent(name) > 50);
        Bands = [lowest is null || highest is null ? new("min", "max", "all paths") : Between(lowest, highest)];
        string? low = quantiles.FindLast(name => Percent(name) <= 25), high = quantiles.Find(name => Percent(name) >= 75);
        if (low is not null && high is not null && low != lowest && high != highest) Bands.Add(Between(low, high));
    }

    public bool HasMedian { get; }

    public string Centre => HasMedian ? "q50" : "mean";

    /// <summary>One or two, the widest first.</summary>
    public List<Band> Bands { get; }

    private static double Percent(string quantile) => double.Parse(quantile[1..].Replace('_', '.'), CultureInfo.InvariantCulture);

    private static Band Between(string low, string high) => new(low, high, Math.Abs(Percent(low) + Percent(high) - 100) < 1e-9
        ? $"{Wording.Number(Percent(high) - Percent(low), 8)}% of paths"
        : $"percentiles {Wording.Number(Percent(low), 8)} to {Wording.Number(Percent(high), 8)}");
}
