using System.Globalization;
using MalariaHpc.Engine.Results;
using MalariaHpc.Report.Pages;

namespace MalariaHpc.Report.Reading;

/// <summary>Which statistics show the centre and the spread of the paths, whatever quantiles the job chose.</summary>
internal sealed class Spread
{
    public Spread(Entry sample)
    {
        List<string> quantiles = QuantilesOf(sample.Row);
        HasMedian = quantiles.Contains("q50");

        string? lowest = quantiles.Find(name => Percent(name) < 50);
        string? highest = quantiles.FindLast(name => Percent(name) > 50);
        Widest = lowest is null || highest is null ? new("min", "max", "all paths") : Between(lowest, highest);
        Bands = [Widest];

        string? low = quantiles.FindLast(name => Percent(name) <= 25);
        string? high = quantiles.Find(name => Percent(name) >= 75);
        if (low is not null && high is not null && low != lowest && high != highest) Bands.Add(Between(low, high));
    }

    public bool HasMedian { get; }

    public string Centre => HasMedian ? "q50" : "mean";

    public Band Widest { get; }

    /// <summary>One or two, the widest first.</summary>
    public List<Band> Bands { get; }

    /// <summary>The names of the columns of quantiles, in a row of statistics.</summary>
    public static List<string> QuantilesOf(Row row) =>
        [.. row.Rows.Schema.Columns.Select(column => column.Name).Where(name => name.StartsWith('q'))];

    private static double Percent(string quantile) =>
        double.Parse(quantile[1..].Replace('_', '.'), CultureInfo.InvariantCulture);

    private static Band Between(string low, string high)
    {
        bool isCentral = Math.Abs(Percent(low) + Percent(high) - 100) < 1e-9;
        string label = isCentral
            ? $"{Wording.Number(Percent(high) - Percent(low), 8)}% of paths"
            : $"percentiles {Wording.Number(Percent(low), 8)} to {Wording.Number(Percent(high), 8)}";
        return new(low, high, label);
    }
}
