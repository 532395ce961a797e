using MalariaHpc.Engine.Results;
using MalariaHpc.Language.Text;
using MalariaHpc.Report.Pages;
using MalariaHpc.Report.Summaries;

namespace MalariaHpc.Report.Reading;

/// <summary>A row of a result table. It is a class, because queries over classes run on precompiled code and those over structs wait for the JIT.</summary>
internal sealed class Entry(Row row)
{
    public Row Row => row;

    public int Scenario => row.Scenario;

    public string Policy => row.Policy;

    /// <summary>Of a row of statistics: whether some paths have no value, so that the mean is of the others only.</summary>
    public bool IsPartial => row["missing"] + row["failed"] > 0;

    private Html Absent => IsPartial ? Html.Of($" <span class=\"absent\">({string.Join(", ", [.. Count("missing"), .. Count("failed")])})</span>") : Html.Empty;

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
        foreach (Entry entry in entries) best = !double.IsNaN(score(entry)) && (best is null || score(entry) > score(best)) ? entry : best;
        return best;
    }

    public string Text(string column) => row.Text(column);

    /// <summary>
    /// Its mean to the digits that its error leaves, and beside it the paths without a value and any doubt.
    /// </summary>
    public Html Mean(KnownError error, int mostDigits = 6)
    {
        string mean = row["count"] == 0 ? "no value" : Wording.Number(row["mean"], error.Digits(mostDigits));
        Html doubt = error.IsDoubted ? Html.Of($" <span class=\"absent\">({error.Doubt})</span>") : Html.Empty;
        return Html.Of($"{mean}{Absent}{doubt}");
    }

    private string[] Count(string column) => row[column] > 0 ? [$"{((long)row[column]).Show()} {column}"] : [];
}
