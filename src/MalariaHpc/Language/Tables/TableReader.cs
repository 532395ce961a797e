using MalariaHpc.Language.Text;

namespace MalariaHpc.Language.Tables;

/// <summary>
/// Finds numbers over time in a file as people save it. A row that may hold data is never dropped in silence.
/// </summary>
internal sealed class TableReader
{
    public const int MostBytes = 128 << 20;
    public const int MostRows = 2_000_000;

    private const int MostHints = 1_000;

    private static readonly string[] SummaryWords = ["total", "grand total", "subtotal", "sum", "mean", "average"];

    private readonly Header header;
    private readonly TimeColumn time;
    private readonly List<string> notes = [];

    private TableReader(Header header)
    {
        this.header = header;
        time = new(header);
    }

    private string Key => header.Query.Key;

    /// <exception cref="InputException">The file does not hold such a table, or holds it ambiguously.</exception>
    public static Table Read(byte[] bytes, string path, TableQuery query) =>
        new TableReader(Header.Find(bytes, path, query)).Read();

    private Table Read()
    {
        List<Line> lines = WithTimes(Filtered());
        CheckWidths(lines);
        var rows = lines.Zip(RowsOf(lines), (line, row) => (Line: line, Row: row));
        var sorted = rows.OrderBy(pair => pair.Row.Time).ToList();
        foreach (var (before, after) in sorted.Zip(sorted.Skip(1)))
        {
            if (before.Row.Time == after.Row.Time) throw Duplicate(before.Line, after.Line);
        }

        return new(header, [.. sorted.Select(pair => pair.Row)], notes);
    }

    private List<TableRow> RowsOf(List<Line> lines)
    {
        if (header.Query.Calendar is not { } calendar)
        {
            var withTimes = new NumberColumns(header, lines, [.. header.Values, .. header.Time], notes);
            return lines.ConvertAll(line => RowOf(line, withTimes.Read(line, header.Time[0]), null, withTimes));
        }

        Period[] periods = time.Periods(lines);
        var numbers = new NumberColumns(header, lines, header.Values, notes);
        return [.. lines.Zip(periods, (line, period) => RowOf(line, calendar.TimeOf(period.Start), period, numbers))];
    }

    private TableRow RowOf(Line line, double modelTime, Period? period, NumberColumns numbers) =>
        new(line.Number, modelTime, period, [.. header.Values.Select(column => numbers.Read(line, column))]);

    /// <summary>The lines below the header that pass every filter; at least one.</summary>
    private List<Line> Filtered()
    {
        var kept = new List<Line>();
        HashSet<string>[] refused = [.. header.Filters.Select(_ => new HashSet<string>())];
        foreach (Line line in header.Sheet.Lines)
        {
            if (line.Number <= header.Line.Number || line.IsBlank) continue;
            if (FirstFailedFilter(line) is { } failed)
            {
                var (filter, column) = header.Filters[failed];
                if (refused[failed].Count < MostHints) refused[failed].Add(line[column].Text);
                if (line[column].Text.Length == 0 && kept.Count > 0) NoteUnfilled(line, filter);
                continue;
            }

            kept.Add(line);
            if (kept.Count > MostRows)
                throw time.Error(line, $"the table has more rows than the limit of {MostRows.Show()}");
        }

        return kept.Count > 0 ? kept : throw NoRows(refused);
    }

    private int? FirstFailedFilter(Line line)
    {
        for (int i = 0; i < header.Filters.Count; i++)
        {
            var (filter, column) = header.Filters[i];
            if (!filter.Passes(line[column])) return i;
        }

        return null;
    }

    /// <summary>Tells of the first row of data whose cell for a filter is empty.</summary>
    private void NoteUnfilled(Line line, Filter filter)
    {
        if (notes.Count > 0 || !time.HasTime(line) || !HasNumbers(line)) return;
        notes.Add($"Row {line.Number} of {header.FileName} has data but no {filter.Column.Name}. "
            + "Such rows are left out; if they belong in, fill that column down.");
    }

    /// <param name="refused">For each filter, the values that it turned away.</param>
    private InputException NoRows(HashSet<string>[] refused)
    {
        int last = Array.FindLastIndex(refused, values => values.Count > 0);
        if (last < 0) return header.At(header.Line.Number, 0).Error("the table has no rows below its header");

        var (column, value) = header.Filters[last].Filter;
        string passing = last > 0 ? " that passes the other filters" : "";
        string hint = Spelling.Hint(value.Name, refused[last].Where(text => text.Length is > 0 and < 80));
        return value.At.Error($"no row of '{header.Path}'{passing} has {column.Name} = '{value.Name}'{hint}");
    }

    /// <summary>Leaves out units, repeated headers, totals and footnotes: lines with no time.</summary>
    private List<Line> WithTimes(List<Line> lines)
    {
        bool[] hasTime = [.. lines.Select(time.HasTime)];
        int last = Array.LastIndexOf(hasTime, true);
        if (last < 0) throw time.Refusal(lines.Find(HasNumbers) ?? lines[0]);
        foreach (var (index, line) in lines.Index())
        {
            if (hasTime[index] || !HasNumbers(line) || IsSummary(line)) continue;
            if (index < last || LooksLikeTime(line)) throw time.Refusal(line);
            notes.Add($"Row {line.Number} of {header.FileName} has a number but no time, and is taken for a note.");
        }

        return [.. lines.Where((_, index) => hasTime[index])];
    }

    private bool HasNumbers(Line line) => header.Values.Any(column => NumberText.IsNumber(line[column]));

    private bool IsSummary(Line line)
    {
        string label = time.CellOf(line).Text;
        foreach (string word in SummaryWords)
        {
            if (label.StartsWith(word + " ", StringComparison.OrdinalIgnoreCase)) return true;
            if (line.Cells.Any(cell => cell.Says(word))) return true;
        }

        return false;
    }

    /// <summary>A date, or a mistyped time such as 2O17.</summary>
    private bool LooksLikeTime(Line line)
    {
        string text = time.CellOf(line).Text;
        return time.IsDate(line) || (StartsWithDigit(text) && text.Count(char.IsLetter) < 4);
    }

    private static bool StartsWithDigit(string text) => text.Length > 0 && char.IsAsciiDigit(text[0]);

    /// <summary>Between commas, an unquoted 1,094,483 would read as 1.</summary>
    private void CheckWidths(List<Line> lines)
    {
        const string TooWide =
            "the row has more cells than the header; a value with commas in it needs quotes, as in \"1,094,483\"";
        if (header.Sheet.Separator != ',') return;
        int headedWidth = Array.FindLastIndex(header.Line.Cells, cell => cell.Text.Length > 0) + 1;
        int usualWidth = Math.Max(header.Line.Cells.Length, lines.Min(line => line.Cells.Length));
        foreach (Line line in lines)
        {
            bool fits = line.Cells.Length <= usualWidth && line.Cells.Skip(headedWidth).All(cell => cell.Text == "");
            if (fits) continue;
            foreach (int column in header.Values)
            {
                if (StartsWithDigit(line[column + 1].Text)) throw header.Error(line, column, TooWide);
            }
        }
    }

    private InputException Duplicate(Line first, Line second)
    {
        string remedy = FilterBetween(first, second) is { } filter
            ? $"pick one series, as with {Key}.where = {{ {filter} }}"
            : $"remove one, or tell them apart by a column and {Key}.where";
        string rows = $"rows {first.Number} and {second.Number}";
        return time.Error(second, $"{rows} are both for {time.CellOf(second).Quoted}; {remedy}");
    }

    /// <summary>A filter that keeps the first line and not the second, on a column of text if there is one.</summary>
    private string? FilterBetween(Line first, Line second)
    {
        var others = Enumerable.Range(0, header.Line.Cells.Length).Except([.. header.Time, .. header.Values]);
        var differing = others.Where(column => header.Line[column].Text.Length > 0 && first[column] != second[column]);
        int best = differing.OrderBy(column => NumberText.IsNumber(first[column])).FirstOrDefault(-1);
        return best < 0 ? null : $"{TomlWriter.Key(header.Line[best].Text)} = {TomlWriter.Quote(first[best].Text)}";
    }
}
