using MalariaHpc.Language.Text;

namespace MalariaHpc.Language.Tables;

/// <summary>The line of a file that names the wanted columns, and the place of each.</summary>
internal sealed class Header
{
    private Header(string path, TableQuery query, Sheet sheet, Line line)
    {
        Path = path;
        Query = query;
        Sheet = sheet;
        Line = line;

        List<Filter> filters = [.. query.Where];
        Values = [.. query.Columns.Select(PlaceOf)];
        if (HeaderSearch.LongForm(query, line) is { } names)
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

    public string FileName => System.IO.Path.GetFileName(Path);

    public static Header Find(byte[] bytes, string path, TableQuery query)
    {
        var (sheet, line) = HeaderSearch.Find(bytes, path, query);
        return new(path, query, sheet, line);
    }

    public Location At(int line, int column) => new(Path, line, column + 1);

    /// <summary>An error that names the row and the heading of a cell.</summary>
    public InputException Error(Line line, int column, string cause) =>
        At(line.Number, column).Error($"row {line.Number}, column {Line[column].Quoted}: {cause}");

    /// <summary>A heading spelled exactly wins over one in another case. It is −1 if there is none.</summary>
    private int PlaceOf(Named column)
    {
        int[] places = [.. Enumerable.Range(0, Line.Cells.Length).Where(place => Line[place].Says(column.Name))];
        int[] exact = Array.FindAll(places, place => Line[place].Text == column.Name);
        if (exact.Length > 0) places = exact;
        if (places is not [var first, var second, ..]) return places.FirstOrDefault(-1);

        string cause = $"columns {first + 1} and {second + 1} are both headed '{column.Name}'; rename one";
        throw At(Line.Number, second).Error(cause);
    }

    private int DefaultTime()
    {
        int[] free = [.. Enumerable.Range(0, Line.Cells.Length).Where(IsFree)];
        int[] known = Array.FindAll(free, place => HeaderSearch.IsTimeHeading(Line[place]));
        if (Array.FindAll(known, place => Line[place].Says("time")) is [var time]) return time;

        int[] candidates = known.Length > 0 ? known : free;
        if (candidates is [var only]) return only;

        IEnumerable<string> examples = candidates.Take(3).Select(place => TomlWriter.Quote(Line[place].Text));
        string example = string.Join(" or ", examples.DefaultIfEmpty("\"NAME\""));
        throw At(Line.Number, 0).Error("it is not clear which column holds the times; "
            + $"set {Query.Key}.time = {example}, or a list such as [\"year\", \"month\"]");
    }

    /// <summary>Whether a column has a heading, and serves neither for values nor for a filter.</summary>
    private bool IsFree(int place) =>
        Line[place].Text.Length > 0 && !Values.Contains(place) && Filters.All(filter => filter.Column != place);
}
