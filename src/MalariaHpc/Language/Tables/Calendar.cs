namespace MalariaHpc.Language.Tables;

internal enum Grain { Day, Week, Month, Quarter, Year }

/// <summary>A stretch of the calendar. A date may start at a time of day. No time zone applies.</summary>
internal readonly record struct Period(DateTime Start, Grain Grain)
{
    public DateTime End => Grain switch
    {
        Grain.Day => Start.AddDays(1),
        Grain.Week => Start.AddDays(7),
        Grain.Month => Start.AddMonths(1),
        Grain.Quarter => Start.AddMonths(3),
        _ => Start.AddYears(1),
    };
}

/// <summary>
/// Turns dates into model time. Months and years are those of the calendar, so each lasts exactly one unit of its name.
/// </summary>
internal sealed class Calendar
{
    private readonly Func<DateTime, double> position;

    private Calendar(DateTime origin, Func<DateTime, double> position)
    {
        Origin = origin;
        this.position = position;
    }

    /// <summary>Time 0.</summary>
    public DateTime Origin { get; }

    /// <summary>Null if the unit is none that dates can be counted in. A model that names none counts days.</summary>
    public static Calendar? Of(DateOnly date, string timeUnit)
    {
        var origin = date.ToDateTime(TimeOnly.MinValue);
        return timeUnit.Trim().ToLowerInvariant().TrimEnd('s') switch
        {
            "hour" => new(origin, time => (time - origin).TotalHours),
            "day" or "d" => new(origin, time => (time - origin).TotalDays),
            "" when timeUnit.Length == 0 => new(origin, time => (time - origin).TotalDays),
            "week" => new(origin, time => (time - origin).TotalDays / 7),
            "month" => new(origin, time => MonthsBetween(origin, time) + ShareOfMonth(time)),
            "year" => new(origin, time => time.Year - origin.Year + ShareOfYear(time)),
            _ => null,
        };
    }

    public static int MonthsBetween(DateTime from, DateTime to) => (12 * (to.Year - from.Year)) + to.Month - from.Month;

    public double TimeOf(DateTime date) => position(date) - position(Origin);

    private static double ShareOfMonth(DateTime time) => Share(time, new(new(time.Year, time.Month, 1), Grain.Month));

    private static double ShareOfYear(DateTime time) => Share(time, new(new(time.Year, 1, 1), Grain.Year));

    /// <summary>How much of the period has passed at this time.</summary>
    private static double Share(DateTime time, Period period) => (time - period.Start) / (period.End - period.Start);
}
