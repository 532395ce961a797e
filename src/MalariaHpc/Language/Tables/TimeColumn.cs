namespace MalariaHpc.Language.Tables;

/// <summary>The times of a table: model time, or periods of the calendar if the job gives an origin.</summary>
internal sealed class TimeColumn
{
    private readonly Header header;
    private readonly DateText dayFirst, monthFirst;

    public TimeColumn(Header header)
    {
        this.header = header;
        dayFirst = new(IsDayFirst: true, CountsWeeks: header.Time.Count == 1 && Mentions(header.Time[0], "week"), header.Query.Calendar?.Origin.Year ?? 2000);
        monthFirst = dayFirst with { IsDayFirst = false };
    }

    private string Key => header.Query.Key;

    /// <summary>Several columns make one text, such as 2016-W27.</summary>
    public Cell CellOf(Line line) => header.Time is [var only] ? line[only] : new(string.Join('-', header.Time.Select(column => Prefix(line, column) + line[column].Text)));

    public bool HasTime(Line line) => header.Query.Calendar is null ? NumberText.IsNumber(CellOf(line)) : IsDate(line);

    public bool IsDate(Line line) => (dayFirst.Read(CellOf(line).Text) ?? monthFirst.Read(CellOf(line).Text)) is not null;

    /// <summary>Why a line has no time.</summary>
    public InputException Refusal(Line line)
    {
        Cell cell = CellOf(line);
        return Error(line, header.Query.Calendar switch
        {
            _ when cell.Text.Length == 0 => "the time is missing",
            null when IsDate(line) => $"{cell.Quoted} is a date, so the date of t = 0 is needed; set {Key}.origin = {(dayFirst.Read(cell.Text) ?? monthFirst.Read(cell.Text))?.Start:yyyy-MM-dd}, say",
            null => $"{cell.Quoted} is not a time",
            _ => $"{cell.Quoted} is no year (2016), month (2016-07), week (2016-W27) or date (2016-07-04)"
                + (NumberText.IsNumber(cell) ? $"; if the column holds model time, remove {Key}.origin, and if a spreadsheet's dates, format them as dates" : ""),
        });
    }

    /// <summary>The period of each line, all of one grain.</summary>
    public Period[] Periods(List<Line> lines)
    {
        var (reading, reason) = Order(lines);
        Period[] periods = [.. lines.Select(line => reading.Read(CellOf(line).Text)
            ?? throw Error(line, $"{CellOf(line).Quoted} is no date with the {(reading.IsDayFirst ? "day" : "month")} first, which is the order here since {reason}"))];
        if (Array.FindIndex(periods, period => period.Grain != periods[0].Grain) is >= 0 and var odd)
            throw Error(lines[odd], $"{CellOf(lines[odd]).Quoted} is a {Name(periods[odd])}, but row {lines[0].Number} has a {Name(periods[0])}; keep one kind, or pick it with {Key}.where");
        if (periods.Length > 2 && periods.All(period => period.Grain == Grain.Month && period.Start.Month == (period.Start.Year + 1) % 100))
            throw Error(lines[0], $"{CellOf(lines[0]).Quoted} and the rest look like seasons that span two years; write the date on which each starts");
        return periods;

        static string Name(Period period) => period.Grain.ToString().ToLowerInvariant();
    }

    public InputException Error(Line line, string cause) => header.Error(line, header.Time[0], cause);

    /// <summary>One date that can be read in only one way settles the order of day and month for all.</summary>
    private (DateText Reading, string Reason) Order(List<Line> lines)
    {
        if (header.Query.IsDayFirst is { } given) return (given ? dayFirst : monthFirst, $"{Key}.dates says so");
        Line? doubtful = null;
        foreach (Line line in lines)
        {
            Period? asDay = dayFirst.Read(CellOf(line).Text), asMonth = monthFirst.Read(CellOf(line).Text);
            if (asDay is null || asMonth is null) return (asDay is null ? monthFirst : dayFirst, $"row {line.Number} has {CellOf(line).Quoted}");
            if (asDay != asMonth) doubtful ??= line;
        }

        return doubtful is null ? (dayFirst, "") : throw Error(
            doubtful, $"{CellOf(doubtful).Quoted} may have the day or the month first, and no other row settles it; set {Key}.dates = \"day-first\" or \"month-first\"");
    }

    private bool Mentions(int column, string word) => header.Line[column].Text.Contains(word, StringComparison.OrdinalIgnoreCase);

    private string Prefix(Line line, int column) =>
        !NumberText.IsNumber(line[column]) || Mentions(column, "year") ? "" : Mentions(column, "week") ? "W" : Mentions(column, "quarter") ? "Q" : "";
}
