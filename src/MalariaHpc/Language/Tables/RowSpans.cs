using MalariaHpc.Language.Text;

namespace MalariaHpc.Language.Tables;

/// <summary>Which end of its period a row's number or date marks.</summary>
internal enum Stamp { Start, End }

/// <summary>The stretch of model time that each row of a table covers, for amounts that are summed over it.</summary>
internal static class RowSpans
{
    /// <summary>Times such as 0.0833 are rounded, so gaps are equal only to about this share.</summary>
    public const double Tolerance = 2e-3;

    /// <param name="table">The table.</param>
    /// <param name="columns">Those that hold such amounts.</param>
    /// <param name="stamp">What the job says, if anything.</param>
    /// <param name="end">The end of the run.</param>
    /// <returns>A span for each row. It is NaN at an end that nothing marks.</returns>
    public static (double From, double To)[] Of(Table table, IEnumerable<int> columns, Stamp? stamp, double end)
    {
        Period[] periods = [.. table.Rows.Select(row => row.Period).OfType<Period>()];
        if (table.NamesPeriods)
            return [.. periods.Select(period => (table.TimeOf(period.Start), table.TimeOf(period.End)))];
        if (table.Rows is [var only]) throw table.TimeAt(only).Error("one row does not show how long its period is");
        return periods.Length == 0 ? OfModelTimes(table, columns, stamp, end) : OfDates(table, periods, stamp);
    }

    private static (double From, double To)[] OfModelTimes(
        Table table, IEnumerable<int> columns, Stamp? stamp, double end)
    {
        double[] times = [.. table.Rows.Select(row => row.Time)];
        double? spacing = Spacing(times);
        List<TableRow> filled = [.. table.Rows.Where(row => columns.Any(column => row.Has(column)))];
        if (spacing is { } gap && filled.Count > 0) stamp ??= Evident(table, filled, gap, end);
        return Spans(table, times, spacing, stamp);
    }

    private static (double From, double To)[] OfDates(Table table, Period[] dates, Stamp? stamp)
    {
        // The last day of a month, or any date that ends a period, belongs to the period.
        if (dates.All(date => date.Start.Date.AddDays(1).Day == 1)) stamp ??= Stamp.End;
        DateTime[] edges = [.. dates.Select(EdgeOf)];

        // Months are evenly spaced only when counted as months.
        DateTime first = edges[0];
        bool isMonthly = edges.All(edge => edge.Day == first.Day && edge.TimeOfDay == first.TimeOfDay);
        double[] places = [.. edges.Select(PlaceOf)];
        double? spacing = Spacing(places);
        if (spacing is not null) stamp ??= Stamp.Start;
        return [.. Spans(table, places, spacing, stamp).Select(span => (TimeOf(span.From), TimeOf(span.To)))];

        DateTime EdgeOf(Period date) => stamp == Stamp.End && date.Start == date.Start.Date ? date.End : date.Start;

        double PlaceOf(DateTime edge) => isMonthly ? Calendar.MonthsBetween(first, edge) : (edge - first).TotalDays;

        double TimeOf(double place)
        {
            if (double.IsNaN(place)) return place;
            return table.TimeOf(isMonthly ? first.AddMonths((int)place) : first.AddDays(place));
        }
    }

    /// <summary>The usual gap, if at least half the gaps are that and the others are rows left out.</summary>
    private static double? Spacing(double[] times)
    {
        double[] gaps = [.. times.Zip(times.Skip(1), (a, b) => b - a)];
        double least = gaps.Min();
        bool areMultiples = gaps.All(IsMultiple);
        int usualGaps = gaps.Count(gap => gap < 1.5 * least);
        return areMultiples && 2 * usualGaps >= gaps.Length ? least : null;

        bool IsMultiple(double gap) => Math.Abs((gap / least) - Math.Round(gap / least)) <= Tolerance * gap / least;
    }

    private static (double From, double To)[] Spans(Table table, double[] times, double? spacing, Stamp? stamp)
    {
        if (stamp is null)
        {
            throw table.TimeAt(table.Rows[0]).Error("the rows are unevenly spaced, so the period of each is not clear; "
                + $"if each runs to the next, set {table.Query.Key}.stamp = \"start\", "
                + "and if from the one before, \"end\"");
        }

        int way = stamp == Stamp.Start ? 1 : -1;
        return [.. times.Select((time, i) => way > 0 ? (time, OtherEnd(i)) : (OtherEnd(i), time))];

        double OtherEnd(int i)
        {
            double neighbour = i + way >= 0 && i + way < times.Length ? times[i + way] : double.NaN;
            if (spacing is not { } gap || Math.Abs(neighbour - times[i]) < 1.5 * gap) return neighbour;
            double oneGapAway = times[i] + (way * gap);
            return Math.Abs(oneGapAway) <= Tolerance * gap ? 0 : oneGapAway;
        }
    }

    /// <summary>
    /// Rows at 0, 7, 14 start their periods and rows at 7, 14, 21 end them: either way the first period starts with the
    /// run.
    /// </summary>
    private static Stamp Evident(Table table, List<TableRow> filled, double gap, double end)
    {
        if (filled[0].Time < gap * (1 - Tolerance)) return Stamp.Start;
        bool startsOneGapIn = Math.Abs(table.Rows[0].Time - gap) <= Tolerance * gap;
        bool wouldPassEnd = filled[^1].Time + gap > end + (Tolerance * gap);
        if (startsOneGapIn || wouldPassEnd) return Stamp.End;

        string doubt = $"the time {filled[0].Time.Show()} may start or end the period of its row";
        throw table.TimeAt(filled[0]).Error($"{doubt}; set {table.Query.Key}.stamp = \"start\" or \"end\"");
    }
}
