using MalariaHpc.Language.Text;

namespace MalariaHpc.Language.Tables;

/// <summary>The line of a file that names the wanted columns, and the place of each.</summary>
internal sealed class Header
{
    private const int LinesSearched = 200;

    /// <summary>Headings that a column of times is known by, when the job names none.</summary>
    private static readonly string[] TimeHeadings = ["time", "t", "date", "period", "year", "quarter", "month", "week", "day"];

    private Header(string path, TableQuery query, Sheet sheet, Line line)
    {
        (Path, Query, Sheet, Line) = (path, query, sheet, line);
        List<Filter> filters = [.. query.Where];
        Values = [.. query.Columns.Select(PlaceOf)];
        if (LongForm(query, line) is { } names)
        {
            filters.Add(new(query.Columns[0] with { Name = names }, query.Columns[0]));
            Values = [PlaceOf(query.Columns[0] with { Name = "value" })];
        }

        Filters = [.. filters.Select(filter => (filter, PlaceOf(filter.Column)))];
        Time = query.Time.Count > 0 ? [.. query.Time.Select(PlaceOf)] : [DefaultTime()];
    }

    public string Path { get; }

    public TableQuery Query { get; }

    public Sheet Sheet { get; }

    public Line Line { get; }

    public IReadOnlyList<int> Time { get; }

    public IReadOnlyList<int> Values { get; }

    public IReadOnlyList<(Filter Filter, int Column)> Filters { get; }

    public static Header Find(byte[] bytes, string path, TableQuery query)
    {
        var tops = Chosen(Sheet.In(bytes, path), query).Select(sheet => (Sheet: sheet, Lines: sheet.Lines.Where(line => !line.IsBlank).Take(LinesSearched).ToList())).ToList();
        // A title may repeat a column's name, so a line that also names a time is the better header.
        var found = tops.SelectMany(top => top.Lines.Where(line => line.Cells.Length > 1 && Lacking(query, line).Count == 0)
            .OrderByDescending(line => TimeHeadings.Any(heading => Has(line, heading))).Take(1).Select(line => (top.Sheet, Line: line))).ToList();
        if (found is [{ Sheet.Name: { } first }, { Sheet.Name: { } second }, ..])
            throw new Location(path).Error($"the sheets '{first}' and '{second}' both have these columns; choose with {query.Key}.sheet = {TomlWriter.Quote(first)}");
        if (found.Count > 0) return new(path, query, found[0].Sheet, found[0].Line);

        Line nearest = tops.SelectMany(top => top.Lines).OrderBy(line => Lacking(query, line).Count).ThenByDescending(line => line.Cells.Count(cell => cell.Text.Length > 0)).FirstOrDefault()
            ?? throw new Location(path).Error("the file is empty");
        if (Lacking(query, nearest) is not [var lacking, ..]) throw new Location(path, nearest.Number, 1).Error("the table needs a column of times beside its values");
        throw lacking.At.Error($"'{path}' has no column '{lacking.Name}'{Spelling.Hint(lacking.Name, nearest.Cells.Select(cell => cell.Text).Where(text => text.Length is > 0 and < 80))}");
    }

    public Location At(int line, int column) => new(Path, line, column + 1);

    /// <summary>An error that names the row and the heading of a cell.</summary>
    public InputException Error(Line line, int column, string cause) => At(line.Number, column).Error($"row {line.Number}, column {Line[column].Quoted}: {cause}");

    private static List<Sheet> Chosen(List<Sheet> sheets, TableQuery query)
    {
        if (query.Sheet is not { } wanted) return sheets;
        return sheets.Find(sheet => sheet.Name is { } name && Cell.OfText(name).Says(wanted.Name)) is { } chosen ? [chosen]
            : throw wanted.At.Error($"the file has no sheet '{wanted.Name}'{Spelling.Hint(wanted.Name, sheets.Select(sheet => sheet.Name).OfType<string>())}");
    }

    private static bool Has(Line line, string name) => line.Cells.Any(cell => cell.Says(name));

    private static List<Named> Lacking(TableQuery query, Line line) =>
        [.. (LongForm(query, line) is null ? query.Columns : []).Concat(query.Time).Concat(query.Where.Select(filter => filter.Column)).Where(column => !Has(line, column.Name))];

    /// <summary>Result tables list their names in one column and all values in another. This is the heading of the names, if the wanted one must be among them.</summary>
    private static string? LongForm(TableQuery query, Line line) =>
        query.Columns is [var only] && !Has(line, only.Name) && Has(line, "value") ? ((string[])["control", "variable"]).FirstOrDefault(names => Has(line, names)) : null;

    /// <summary>A heading spelled exactly wins over one in another case. It is −1 if there is none.</summary>
    private int PlaceOf(Named column)
    {
        int[] places = [.. Enumerable.Range(0, Line.Cells.Length).Where(place => Line[place].Says(column.Name))];
        if (places.Where(place => Line[place].Text == column.Name).ToArray() is { Length: > 0 } exact) places = exact;
        return places.Length > 1
            ? throw At(Line.Number, places[1]).Error($"columns {places[0] + 1} and {places[1] + 1} are both headed '{column.Name}'; rename one")
            : places.FirstOrDefault(-1);
    }

    private int DefaultTime()
    {
        int[] free = [.. Enumerable.Range(0, Line.Cells.Length).Where(place => Line[place].Text.Length > 0 && !Values.Contains(place) && Filters.All(filter => filter.Column != place))];
        int[] known = [.. free.Where(place => TimeHeadings.Any(Line[place].Says))];
        if (known.Where(place => Line[place].Says("time")).ToArray() is [var time]) return time;
        if ((known.Length > 0 ? known : free) is [var only]) return only;
        string example = string.Join(" or ", (known.Length > 0 ? known : free).Take(3).Select(place => TomlWriter.Quote(Line[place].Text)).DefaultIfEmpty("\"NAME\""));
        throw At(Line.Number, 0).Error($"it is not clear which column holds the times; set {Query.Key}.time = {example}, or a list such as [\"year\", \"month\"]");
    }
}
