using MalariaHpc.Engine.Results;
using MalariaHpc.Language.Text;

namespace MalariaHpc.Report.Summaries;

/// <summary>Numbers as the summary shows them.</summary>
internal static class TextCells
{
    /// <summary>A number, or a dash for null.</summary>
    public static string Number(double value, int digits) => double.IsNaN(value) ? "-" : value.Show(digits);

    public static string WithSe(double value, double se) => Number(value, 2) + (se > 0 ? $" (se {se.Show(2)})" : "");

    /// <summary>
    /// A mean to the digits that its error leaves, and beside it any doubt and the paths that have no value.
    /// </summary>
    public static string Mean(Row row, KnownError error)
    {
        string mean = Number(row["mean"], error.Digits(6));
        string absent = AbsentPaths(row);
        if (absent.Length > 0) mean += $" ({absent})";
        return error.IsDoubted ? $"{mean} ({error.Doubt})" : mean;
    }

    /// <summary>Counts the paths that a row of statistics leaves out. Empty if there are none.</summary>
    public static string AbsentPaths(Row row)
    {
        List<string> counts = [];
        if (row["missing"] > 0) counts.Add($"{((long)row["missing"]).Show()} missing");
        if (row["failed"] > 0) counts.Add($"{((long)row["failed"]).Show()} failed");
        return string.Join(", ", counts);
    }

    /// <summary>Ends the title of a table that is cut short.</summary>
    public static string Limit(int count, int most, string noun = "") =>
        count > most ? $" (the first {most}{noun})" : "";
}
