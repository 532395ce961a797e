using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Text;

namespace MalariaHpc.Language.Tables;

/// <summary>The first column of a table as a function of time.</summary>
internal sealed class TableCurve
{
    private const int MostPoints = 4_000_000;

    private readonly Table table;
    private readonly List<TableRow> rows;
    private readonly bool isLinear;

    /// <param name="table">Rows with no value are passed over.</param>
    /// <param name="isLinear">
    /// Whether values are joined by lines, from the middle of each period; else each holds from its start.
    /// </param>
    public TableCurve(Table table, bool isLinear)
    {
        this.table = table;
        this.isLinear = isLinear;
        rows = table.RowsWithValue(0);
        From = rows[0].Time;
        To = isLinear && !table.NamesPeriods ? rows[^1].Time : EndOf(rows);
    }

    /// <summary>Where the table starts to speak.</summary>
    public double From { get; }

    /// <summary>Where it stops.</summary>
    public double To { get; }

    /// <summary>Outside the table, its nearest value.</summary>
    public Curve Held()
    {
        double[] times = [.. rows.Select(row => Anchor(row, 0))];
        double[] values = [.. rows.Select(row => row.Values[0])];
        return new(times, values, isLinear);
    }

    /// <summary>
    /// The table again and again, from before 0 to past <paramref name="end"/>. Whole months repeat by the calendar, so
    /// seasons do not drift.
    /// </summary>
    public Curve Repeated(double end, Location askedAt)
    {
        IReadOnlyList<TableRow> all = table.Rows;
        double cycle = EndOf(all) - all[0].Time;
        if (!(cycle > 0)) throw askedAt.Error("one row does not show how long a cycle is");

        var (first, last) = Turns(cycle, end);
        bool isWithinLimit = (last - first) * rows.Count <= MostPoints && Math.Abs(first) <= MostPoints;
        if (!isWithinLimit)
            throw askedAt.Error($"repeating the table would take more points than the limit of {MostPoints.Show()}");

        int months = WholeMonths();
        bool byCalendar = months > 0 && Math.Max(-first, last) * months < 12 * 900;
        List<double> times = [];
        List<double> values = [];
        for (int turn = (int)first; turn <= last; turn++)
        {
            foreach (TableRow row in rows)
            {
                double time = byCalendar ? Anchor(row, turn * months) : Anchor(row, 0) + (turn * cycle);
                // 29 February has no place in most years.
                if (times.Count > 0 && time <= times[^1]) continue;
                times.Add(time);
                values.Add(row.Values[0]);
            }
        }

        return new([.. times], [.. values], isLinear);
    }

    /// <summary>The last row lasts as long as its period, or as the one before it.</summary>
    private static DateTime? EndDate(IReadOnlyList<TableRow> some)
    {
        if (some is [.., { Period: { Grain: not Grain.Day } period }]) return period.End;
        if (some is not [.., { Period.Start: var before }, { Period.Start: var last }]) return null;
        bool isMonthly = before.Day == last.Day && before.Date < last.Date;
        return isMonthly ? last.AddMonths(Calendar.MonthsBetween(before, last)) : last + (last - before);
    }

    private double EndOf(IReadOnlyList<TableRow> some)
    {
        if (EndDate(some) is { } end) return table.TimeOf(end);
        double lastGap = some.Count > 1 ? some[^1].Time - some[^2].Time : 0;
        return some[^1].Time + lastGap;
    }

    /// <summary>The first and the last turn of the cycle that a run needs. The table itself is turn 0.</summary>
    private (double First, double Last) Turns(double cycle, double end)
    {
        double start = table.Rows[0].Time;
        double first = -start / cycle;
        double last = (end - start) / cycle;

        // Months differ in length by up to a ninth, so the count of turns has that much to spare.
        return (Math.Floor(first - (Math.Abs(first) / 9)) - 2, Math.Ceiling(last + (Math.Abs(last) / 9)) + 2);
    }

    private double Anchor(TableRow row, int monthsLater)
    {
        if (row.Period is not { } period) return row.Time;
        period = period with { Start = period.Start.AddMonths(monthsLater) };
        double start = table.TimeOf(period.Start);
        return isLinear && table.NamesPeriods ? (start + table.TimeOf(period.End)) / 2 : start;
    }

    /// <summary>How many months the table spans, or 0 if that is no whole number.</summary>
    private int WholeMonths()
    {
        if (table.Rows[0].Period is not { Grain: not Grain.Week, Start: var start }) return 0;
        if (EndDate(table.Rows) is not { } end) return 0;
        int months = Calendar.MonthsBetween(start, end);
        if (start.AddMonths(months) != end) return 0;
        bool followsCalendar = months % 12 == 0 || table.Rows.All(row => row.Period?.Start.Day == start.Day);
        return followsCalendar ? months : 0;
    }
}
