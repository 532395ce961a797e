using MalariaHpc.Language.Text;

namespace MalariaHpc.Language.Tables;

/// <param name="Line">Its line in the file.</param>
/// <param name="Time">In model time. For a period, its start.</param>
/// <param name="Period">What the row says, unless that is model time.</param>
/// <param name="Values">One for each column asked for; NaN where it is missing.</param>
internal sealed record TableRow(int Line, double Time, Period? Period, double[] Values)
{
    public bool Has(int column) => !double.IsNaN(Values[column]);
}

/// <summary>The numbers that a <see cref="TableQuery"/> found.</summary>
/// <param name="Header">Where they stand.</param>
/// <param name="Rows">At least one, by strictly increasing time. Their periods have one grain.</param>
/// <param name="Notes">What the user should know of how the file was read, in whole sentences.</param>
internal sealed record Table(Header Header, IReadOnlyList<TableRow> Rows, IReadOnlyList<string> Notes)
{
    public TableQuery Query => Header.Query;

    public string FileName => Header.FileName;

    /// <summary>Whether each row names a stretch of the calendar, and not a moment.</summary>
    public bool NamesPeriods => Rows[0].Period is { Grain: not Grain.Day };

    public double TimeOf(DateTime date) =>
        Query.Calendar?.TimeOf(date) ?? throw new InvalidOperationException("The table holds model time.");

    public Location At(TableRow row, int column) => Header.At(row.Line, Header.Values[column]);

    public Location TimeAt(TableRow row) => Header.At(row.Line, Header.Time[0]);

    /// <summary>The rows that have a value in a column; at least one.</summary>
    public List<TableRow> RowsWithValue(int column)
    {
        List<TableRow> rows = [.. Rows.Where(row => row.Has(column))];
        if (rows.Count > 0) return rows;
        throw At(Rows[0], column).Error($"the column '{Query.Columns[column].Name}' holds no numbers");
    }

    /// <summary>Counts the missing values of a column, or is null if it has none.</summary>
    public string? Missing(int column, string noun)
    {
        const int MostListed = 5;
        int[] lines = [.. Rows.Where(row => !row.Has(column)).Select(row => row.Line).Order()];
        if (lines.Length == 0) return null;

        string missing = lines.Length.Counted($"missing {noun}");
        string listed = (lines.Length > 1 ? "rows " : "row ") + string.Join(", ", lines.Take(MostListed));
        if (lines.Length > MostListed) listed += ", ...";
        return $"{FileName} has {missing} of {Query.Columns[column].Name} in {Rows.Count.Counted("row")} ({listed}).";
    }
}
