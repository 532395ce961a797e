namespace MalariaHpc.Language.Tables;

/// <summary>The times of a table: model time, or periods of the calendar if the job gives an origin.</summary>
internal sealed class TimeColumn
{
    private readonly Header header;
    private readonly DateText dayFirst;
    private readonly DateText monthFirst;

    public TimeColumn(Header header)
    {
        this.header = header;
        bool countsWeeks = header.Time is [var only] && Mentions(only, "week");
        int nearYear = header.Query.Calendar?.Origin.Year ?? 2000;
        dayFirst = new(IsDayFirst: true, countsWeeks, nearYear);
        monthFirst = dayFirst with { IsDayFirst = false };
    }

    private string Key => header.Query.Key;

    /// <summary>Several columns make one text, such as 2016-W27.</summary>
    public Cell CellOf(Line line)
    {
        if (header.Time is [var only]) return line[only];
        return new(string.Join('-', header.Time.Select(column => Prefix(line, column) + line[column].Text)));
    }

    public bool HasTime(Line line) => header.Query.Calendar is null ? NumberText.IsNumber(CellOf(line)) : IsDate(line);

    public bool IsDate(Line line) => InEitherOrder(CellOf(line)) is not null;

    /// <summary>Why a line has no time.</summary>
    public InputException Refusal(Line line) => Error(line, WhyNoTime(CellOf(line)));

    /// <summary>The period of each line, all of one grain.</summary>
    public Period[] Periods(List<Line> lines)
    {
        var (reading, reason) = Order(lines);
        Period[] periods = [.. lines.Select(line => PeriodOf(line, reading, reason))];
        RequireOneGrain(lines, periods);
        if (periods.Length > 2 && periods.All(LooksLikeSeason))
        {
            string doubt = $"{CellOf(lines[0]).Quoted} and the rest look like seasons that span two years";
            throw Error(lines[0], $"{doubt}; write the date on which each starts");
        }

        return periods;
    }

    public InputException Error(Line line, string cause) => header.Error(line, header.Time[0], cause);

    /// <summary>The season 2004/05 reads as May 2004.</summary>
    private static bool LooksLikeSeason(Period period) =>
        period.Grain == Grain.Month && period.Start.Month == (period.Start.Year + 1) % 100;

    private static string GrainOf(Period period) => period.Grain.ToString().ToLowerInvariant();

    private Period? InEitherOrder(Cell cell) => dayFirst.Read(cell.Text) ?? monthFirst.Read(cell.Text);

    private string WhyNoTime(Cell cell)
    {
        if (cell.Text.Length == 0) return "the time is missing";
        if (header.Query.Calendar is null)
        {
            if (InEitherOrder(cell) is not { } date) return $"{cell.Quoted} is not a time";
            return $"{cell.Quoted} is a date, so the date of t = 0 is needed; "
                + $"set {Key}.origin = {date.Start:yyyy-MM-dd}, say";
        }

        string cause = $"{cell.Quoted} is no year (2016), month (2016-07), week (2016-W27) or date (2016-07-04)";
        if (!NumberText.IsNumber(cell)) return cause;
        return $"{cause}; if the column holds model time, remove {Key}.origin, "
            + "and if a spreadsheet's dates, format them as dates";
    }

    private Period PeriodOf(Line line, DateText reading, string reason)
    {
        Cell cell = CellOf(line);
        if (reading.Read(cell.Text) is { } period) return period;
        string order = reading.IsDayFirst ? "the day first" : "the month first";
        throw Error(line, $"{cell.Quoted} is no date with {order}, which is the order here since {reason}");
    }

    private void RequireOneGrain(List<Line> lines, Period[] periods)
    {
        int odd = Array.FindIndex(periods, period => period.Grain != periods[0].Grain);
        if (odd < 0) return;
        string found = $"{CellOf(lines[odd]).Quoted} is a {GrainOf(periods[odd])}";
        string expected = $"row {lines[0].Number} has a {GrainOf(periods[0])}";
        throw Error(lines[odd], $"{found}, but {expected}; keep one kind, or pick it with {Key}.where");
    }

    /// <summary>One date that can be read in only one way settles the order of day and month for all.</summary>
    private (DateText Reading, string Reason) Order(List<Line> lines)
    {
        if (header.Query.IsDayFirst is { } given) return (given ? dayFirst : monthFirst, $"{Key}.dates says so");
        Line? doubtful = null;
        foreach (Line line in lines)
        {
            Cell cell = CellOf(line);
            Period? withDayFirst = dayFirst.Read(cell.Text);
            Period? withMonthFirst = monthFirst.Read(cell.Text);
            if (withDayFirst is null || withMonthFirst is null)
                return (withDayFirst is null ? monthFirst : dayFirst, $"row {line.Number} has {cell.Quoted}");
            if (withDayFirst != withMonthFirst) doubtful ??= line;
        }

        if (doubtful is null) return (dayFirst, "");
        string doubt = $"{CellOf(doubtful).Quoted} may have the day or the month first, and no other row settles it";
        throw Error(doubtful, $"{doubt}; set {Key}.dates = \"day-first\" or \"month-first\"");
    }

    private bool Mentions(int column, string word) =>
        header.Line[column].Text.Contains(word, StringComparison.OrdinalIgnoreCase);

    /// <summary>The letter that marks a bare number as a week or a quarter, if its heading says so.</summary>
    private string Prefix(Line line, int column)
    {
        if (!NumberText.IsNumber(line[column]) || Mentions(column, "year")) return "";
        if (Mentions(column, "week")) return "W";
        return Mentions(column, "quarter") ? "Q" : "";
    }
}
