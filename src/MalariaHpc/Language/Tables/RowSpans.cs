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
        IReadOnlyList<TableRow> rows = table.Rows;
        Period[] periods = [.. rows.Select(row => row.Period).OfType<Period>()];
        if (table.NamesPeriods) return [.. periods.Select(period => (table.TimeOf(period.Start), table.TimeOf(period.End)))];
        if (rows.Count == 1) throw table.TimeAt(rows[0]).Error("one row does not show how long its period is");
        if (periods.Length == 0)
        {
            double[] times = [.. rows.Select(row => row.Time)];
            double? spacing = Spacing(times);
            List<TableRow> filled = [.. rows.Where(row => columns.Any(column => !double.IsNaN(row.Values[column])))];
            return Spans(table, times, spacing, stamp ?? (spacing is { } gap && filled.Count > 0 ? Evident(table, filled, gap, end) : null));
        }

        // The last day of a month, or any date that ends a period, belongs to the period.
        DateTime[] days = [.. periods.Select(period => period.Start.Date)];
        stamp ??= days.All(day => day.AddDays(1).Day == 1) ? Stamp.End : null;
        DateTime[] edges = [.. periods.Select(period => stamp == Stamp.End && period.Start == period.Start.Date ? period.End : period.Start)];
        bool isMonthly = edges.All(edge => edge.Day == edges[0].Day && edge.TimeOfDay == edges[0].TimeOfDay);
        double[] places = [.. edges.Select(edge => isMonthly ? Calendar.MonthsBetween(edges[0], edge) : (edge - edges[0]).TotalDays)];
        double? step = Spacing(places);
        return [.. Spans(table, places, step, stamp ?? (step is null ? null : Stamp.Start)).Select(span => (TimeOf(span.From), TimeOf(span.To)))];

        double TimeOf(double place) => double.IsNaN(place) ? place : table.TimeOf(isMonthly ? edges[0].AddMonths((int)place) : edges[0].AddDays(place));
    }

    /// <summary>The usual gap, if at least half the gaps are that and the others are rows left out.</summary>
    private static double? Spacing(double[] times)
    {
        double[] gaps = [.. times.Zip(times.Skip(1), (a, b) => b - a)];
        double least = gaps.Min();
        bool isEven = gaps.All(gap => Math.Abs((gap / least) - Math.Round(gap / least)) <= Tolerance * gap / least) && 2 * gaps.Count(gap => gap < 1.5 * least) >= gaps.Length;
        return isEven ? least : null;
    }

    private static (double From, double To)[] Spans(Table table, double[] times, double? spacing, Stamp? stamp)
    {
        if (stamp is null)
        {
            throw table.TimeAt(table.Rows[0]).Error(
                $"the rows are unevenly spaced, so the period of each is not clear; if each runs to the next, set {table.Query.Key}.stamp = \"start\", and if from the one before, \"end\"");
        }

        int way = stamp == Stamp.Start ? 1 : -1;
        return [.. times.Select((time, i) => way > 0 ? (time, OtherEnd(i)) : (OtherEnd(i), time))];

        double OtherEnd(int i)
        {
            double neighbour = i + way >= 0 && i + way < times.Length ? times[i + way] : double.NaN;
            if (spacing is not { } gap || Math.Abs(neighbour - times[i]) < 1.5 * gap) return neighbour;
            return Math.Abs(times[i] + (way * gap)) <= Tolerance * gap ? 0 : times[i] + (way * gap);
        }
    }

    /// <summary>Rows at 0, 7, 14 start their periods and rows at 7, 14, 21 end them: either way the first period starts with the run.</summary>
    private static Stamp Evident(Table table, List<TableRow> filled, double gap, double end)
    {
        if (filled[0].Time < gap * (1 - Tolerance)) return Stamp.Start;
        if (Math.Abs(table.Rows[0].Time - gap) <= Tolerance * gap || filled[^1].Time + gap > end + (Tolerance * gap)) return Stamp.End;
        throw table.TimeAt(filled[0]).Error($"the time {filled[0].Time.Show()} may start or end the period of its row; set {table.Query.Key}.stamp = \"start\" or \"end\"");
    }
}
