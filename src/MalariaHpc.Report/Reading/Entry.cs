using MalariaHpc.Engine.Results;
using MalariaHpc.Report.Pages;
using MalariaHpc.Report.Summaries;

namespace MalariaHpc.Report.Reading;

/// <summary>
/// A row of a result table. It is a class, because queries over classes run on precompiled code and those over structs
/// wait for the JIT.
/// </summary>
internal sealed class Entry(Row row)
{
    public Row Row => row;

    public int Scenario => row.Scenario;

    public string Policy => row.Policy;

    /// <summary>
    /// Of a row of statistics: whether some paths have no value, so that the mean is of the others only.
    /// </summary>
    public bool IsPartial => row["missing"] + row["failed"] > 0;

    /// <summary>NaN for null.</summary>
    public double this[string column] => row[column];

    public static double[] Column(IReadOnlyList<Entry?> entries, string column)
    {
        double[] values = new double[entries.Count];
        for (int i = 0; i < values.Length; i++) values[i] = entries[i]?[column] ?? double.NaN;
        return values;
    }

    /// <summary>The entry with the highest score, or null if none has one.</summary>
    public static Entry? Best(IEnumerable<Entry> entries, Func<Entry, double> score)
    {
        Entry? best = null;
        foreach (Entry entry in entries)
        {
            if (double.IsNaN(score(entry))) continue;
            if (best is null || score(entry) > score(best)) best = entry;
        }

        return best;
    }

    public string Text(string column) => row.Text(column);

    /// <summary>
    /// Its mean to the digits that its error leaves, and beside it the paths without a value and any doubt.
    /// </summary>
    public Html Mean(KnownError error, int mostDigits = 6)
    {
        string mean = row["count"] == 0 ? "no value" : Wording.Number(row["mean"], error.Digits(mostDigits));
        Html absent = IsPartial ? Caveat(TextCells.AbsentPaths(row)) : Html.Empty;
        Html doubt = error.IsDoubted ? Caveat(error.Doubt) : Html.Empty;
        return Html.Of($"{mean}{absent}{doubt}");
    }

    private static Html Caveat(string text) => Html.Of($" <span class=\"absent\">({text})</span>");
}
