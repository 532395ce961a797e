using MalariaHpc.Cli.Terminal;
using MalariaHpc.Input;
using MalariaHpc.Tables;

namespace MalariaHpc.Cli.Summary;

/// <summary>Each policy against the first, path by path.</summary>
internal static class ComparisonSummary
{
    private const int MostRows = 24;

    public static void Write(SummaryView view, TextWriter output)
    {
        List<Row> rows = [.. view.Read("comparisons").Take(MostRows + 1)];
        if (rows.Count == 0) return;
        bool hasSpread = view.Folder.Record.Paths > 1;
        var table = new TextTable(2, ["scenario", "outcome", "difference", .. hasSpread ? ["95% interval", "paths lower", "equal"] : Array.Empty<string>()]);
        foreach (Row row in rows.Take(MostRows))
            table.Add([view.Label(row.Scenario), row.Text("outcome"), SummaryView.Mean(row), .. hasSpread ? [Interval(row), Percent(row["share_lower"]), Percent(row["share_equal"])] : Array.Empty<string>()]);
        table.Write(output, $"Against the policy {rows[0].Text("baseline")}{(hasSpread ? ", path by path" : "")}{(rows.Count > MostRows ? $" (the first {MostRows} rows)" : "")}");
    }

    /// <summary>Half the width of a 95% interval for the mean. A quasi-random design has 31 degrees of freedom, so no more are assumed for any.</summary>
    public static double Margin(Row row) =>
        row["count"] < 2 ? double.NaN : row["se"] * (row["count"] > 31 ? 2.0395 : MathNet.Numerics.Distributions.StudentT.InvCDF(0, 1, row["count"] - 1, 0.975));

    /// <summary>With enough digits to tell its ends apart.</summary>
    private static string Interval(Row row)
    {
        var (mean, margin) = (row["mean"], Margin(row));
        if (double.IsNaN(margin)) return "-";
        int digits = margin > 0 ? (int)Math.Clamp(Math.Log10(Math.Abs(mean) / margin) + 2, 6, 15) : 6;
        return $"{(mean - margin).Show(digits)} to {(mean + margin).Show(digits)}";
    }

    private static string Percent(double share) => double.IsNaN(share) ? "-" : share is > 0.9995 and < 1 ? ">99.9%" : $"{(100 * share).Show(3)}%";
}
