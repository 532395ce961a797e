using MalariaHpc.Language.Text;

namespace MalariaHpc.Language.Tables;

/// <summary>Finds numbers over time in a file as people save it. A row that may hold data is never dropped in silence.</summary>
internal sealed class TableReader
{
    public const int MostBytes = 128 << 20, MostRows = 2_000_000;

    private const int MostHints = 1_000;

    private static readonly string[] SummaryWords = ["total", "grand total", "subtotal", "sum", "mean", "average"];

    private readonly Header header;
    private readonly TimeColumn time;
    private readonly List<string> remarks = [];

    private TableReader(Header header) => (this.header, time) = (header, new(header));

    private string Key => header.Query.Key;

    /// <exception cref="InputException">The file does not hold such a table, or holds it ambiguously.</exception>
    public static Table Read(byte[] bytes, string path, TableQuery query) => new TableReader(Header.Find(bytes, path, query)).Read();

    private Table Read()
    {
        List<Line> lines = WithoutNotes(Filtered());
        CheckWidths(lines);
        Calendar? calendar = header.Query.Calendar;
        Period[]? periods = calendar is null ? null : time.Periods(lines);
        var numbers = new NumberColumns(header, lines, calendar is null ? [.. header.Values, .. header.Time] : header.Values, remarks);
        var rows = lines.Select((line, i) => (Line: line, Row: new TableRow(
            line.Number,
            calendar is not null && periods is not null ? calendar.TimeOf(periods[i].Start) : numbers.Read(line, header.Time[0]),
            periods?[i],
            [.. header.Values.Select(column => numbers.Read(line, column))]))).OrderBy(pair => pair.Row.Time).ToList();
        foreach (var (before, after) in rows.Zip(rows.Skip(1)))
        {
            if (before.Row.Time == after.Row.Time) throw Duplicate(before.Line, after.Line);
        }

        return new(header, [.. rows.Select(pair => pair.Row)], remarks);
    }

    private List<Line> Filtered()
    {
        var kept = new List<Line>();
        HashSet<string>[] refused = [.. header.Filters.Select(_ => new HashSet<string>())];
        foreach (Line line in header.Sheet.Lines.Where(line => line.Number > header.Line.Number && !line.IsBlank))
        {
            int failed = header.Filters.TakeWhile(filter => filter.Filter.Passes(line[filter.Column])).Count();
            if (failed == refused.Length) kept.Add(line);
            else if (refused[failed].Count < MostHints) refused[failed].Add(line[header.Filters[failed].Column].Text);
            if (failed < refused.Length && line[header.Filters[failed].Column].Text.Length == 0 && kept.Count > 0 && remarks.Count == 0 && time.HasTime(line) && HasNumbers(line))
                remarks.Add($"Row {line.Number} of {Path.GetFileName(header.Path)} has data but no {header.Filters[failed].Filter.Column.Name}. Such rows are left out; if they belong in, fill that column down.");
            if (kept.Count > MostRows) throw time.Error(line, $"the table has more rows than the limit of {MostRows.Show()}");
        }

        if (kept.Count > 0) return kept;
        int last = Array.FindLastIndex(refused, values => values.Count > 0);
        if (last < 0) throw header.At(header.Line.Number, 0).Error("the table has no rows below its header");
        var (column, value) = header.Filters[last].Filter;
        string hint = Spelling.Hint(value.Name, refused[last].Where(text => text.Length is > 0 and < 80));
        throw value.At.Error($"no row of '{header.Path}'{(last > 0 ? " that passes the other filters" : "")} has {column.Name} = '{value.Name}'{hint}");
    }

    /// <summary>Leaves out units, repeated headers, totals and notes: lines with no time.</summary>
    private List<Line> WithoutNotes(List<Line> lines)
    {
        bool[] hasTime = [.. lines.Select(time.HasTime)];
        int last = Array.LastIndexOf(hasTime, true);
        if (last < 0) throw time.Refusal(lines.Find(HasNumbers) ?? lines[0]);
        foreach (var (index, line) in lines.Index().Where(line => !hasTime[line.Index] && HasNumbers(line.Item)))
        {
            string text = time.CellOf(line).Text;
            if (SummaryWords.Any(word => text.StartsWith(word + " ", StringComparison.OrdinalIgnoreCase) || line.Cells.Any(cell => cell.Says(word)))) continue;
            if (index < last || time.IsDate(line) || (text.Length > 0 && char.IsAsciiDigit(text[0]) && text.Count(char.IsLetter) < 4)) throw time.Refusal(line);
            remarks.Add($"Row {line.Number} of {Path.GetFileName(header.Path)} has a number but no time, and is taken for a note.");
        }

        return [.. lines.Where((_, index) => hasTime[index])];
    }

    private bool HasNumbers(Line line) => header.Values.Any(column => NumberText.IsNumber(line[column]));

    /// <summary>Between commas, an unquoted 1,094,483 would read as 1.</summary>
    private void CheckWidths(List<Line> lines)
    {
        if (header.Sheet.Separator != ',') return;
        int headed = Array.FindLastIndex(header.Line.Cells, cell => cell.Text.Length > 0) + 1, usual = Math.Max(header.Line.Cells.Length, lines.Min(line => line.Cells.Length));
        foreach (Line line in lines.Where(line => line.Cells.Length > usual || line.Cells.Skip(headed).Any(cell => cell.Text.Length > 0)))
        {
            foreach (int column in header.Values.Where(column => line[column + 1].Text is [>= '0' and <= '9', ..]))
                throw header.Error(line, column, "the row has more cells than the header; a value with commas in it needs quotes, as in \"1,094,483\"");
        }
    }

    private InputException Duplicate(Line first, Line second)
    {
        string[] filters = [.. Enumerable.Range(0, header.Line.Cells.Length).Except([.. header.Time, .. header.Values])
            .Where(column => header.Line[column].Text.Length > 0 && first[column] != second[column]).OrderBy(column => NumberText.IsNumber(first[column]))
            .Select(column => $"{TomlWriter.Key(header.Line[column].Text)} = {TomlWriter.Quote(first[column].Text)}")];
        return time.Error(second, $"rows {first.Number} and {second.Number} are both for {time.CellOf(second).Quoted}; "
            + (filters.Length > 0 ? $"pick one series, as with {Key}.where = {{ {filters[0]} }}" : $"remove one, or tell them apart by a column and {Key}.where"));
    }
}
