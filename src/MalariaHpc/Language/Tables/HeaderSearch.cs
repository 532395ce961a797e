using MalariaHpc.Language.Text;

namespace MalariaHpc.Language.Tables;

/// <summary>Finds the sheet and the line that name the wanted columns, or says what the nearest line lacks.</summary>
internal static class HeaderSearch
{
    private const int LinesSearched = 200;

    /// <summary>Headings that a column of times is known by, when the job names none.</summary>
    private static readonly string[] TimeHeadings =
        ["time", "t", "date", "period", "year", "quarter", "month", "week", "day"];

    private static readonly string[] HeadingsOfNames = ["control", "variable"];

    public static (Sheet Sheet, Line Line) Find(byte[] bytes, string path, TableQuery query)
    {
        var searched = new List<Line>();
        var found = new List<(Sheet Sheet, Line Line)>();
        foreach (Sheet sheet in Chosen(Sheet.In(bytes, path), query))
        {
            List<Line> top = [.. sheet.Lines.Where(line => !line.IsBlank).Take(LinesSearched)];
            searched.AddRange(top);
            if (HeaderAmong(top, query) is { } header) found.Add((sheet, header));
        }

        if (found is [{ Sheet.Name: { } first }, { Sheet.Name: { } second }, ..])
        {
            throw new Location(path).Error($"the sheets '{first}' and '{second}' both have these columns; "
                + $"choose with {query.Key}.sheet = {TomlWriter.Quote(first)}");
        }

        return found.Count > 0 ? found[0] : throw NoHeader(searched, path, query);
    }

    public static bool IsTimeHeading(Cell cell) => TimeHeadings.Any(cell.Says);

    /// <summary>
    /// Result tables list their names in one column and all values in another. This is the heading of the names, if the
    /// wanted one must be among them.
    /// </summary>
    public static string? LongForm(TableQuery query, Line line)
    {
        if (query.Columns is not [var only] || Has(line, only.Name) || !Has(line, "value")) return null;
        return HeadingsOfNames.FirstOrDefault(heading => Has(line, heading));
    }

    private static List<Sheet> Chosen(List<Sheet> sheets, TableQuery query)
    {
        if (query.Sheet is not { } wanted) return sheets;
        Sheet? chosen = sheets.Find(sheet => sheet.Name is { } name && Cell.OfText(name).Says(wanted.Name));
        if (chosen is not null) return [chosen];

        IEnumerable<string> names = sheets.Select(sheet => sheet.Name).OfType<string>();
        throw wanted.At.Error($"the file has no sheet '{wanted.Name}'{Spelling.Hint(wanted.Name, names)}");
    }

    /// <summary>A title may repeat a column's name, so a line that also names a time is the better header.</summary>
    private static Line? HeaderAmong(List<Line> lines, TableQuery query)
    {
        List<Line> candidates = lines.FindAll(line => line.Cells.Length > 1 && Lacking(query, line).Count == 0);
        return candidates.Find(line => line.Cells.Any(IsTimeHeading)) ?? candidates.FirstOrDefault();
    }

    private static InputException NoHeader(List<Line> lines, string path, TableQuery query)
    {
        if (lines.Count == 0) return new Location(path).Error("the file is empty");
        Line nearest = lines
            .OrderBy(line => Lacking(query, line).Count)
            .ThenByDescending(line => line.Cells.Count(cell => cell.Text.Length > 0))
            .First();
        if (Lacking(query, nearest) is not [var lacking, ..])
            return new Location(path, nearest.Number, 1).Error("the table needs a column of times beside its values");

        var headings = nearest.Cells.Select(cell => cell.Text).Where(text => text.Length is > 0 and < 80);
        return lacking.At.Error($"'{path}' has no column '{lacking.Name}'{Spelling.Hint(lacking.Name, headings)}");
    }

    /// <summary>The columns that the query names and the line does not.</summary>
    private static List<Named> Lacking(TableQuery query, Line line)
    {
        IReadOnlyList<Named> values = LongForm(query, line) is null ? query.Columns : [];
        List<Named> wanted = [.. values, .. query.Time, .. query.Where.Select(filter => filter.Column)];
        return wanted.FindAll(column => !Has(line, column.Name));
    }

    private static bool Has(Line line, string name) => line.Cells.Any(cell => cell.Says(name));
}
