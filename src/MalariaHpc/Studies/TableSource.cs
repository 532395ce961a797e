using System.Globalization;
using MalariaHpc.Language;
using MalariaHpc.Language.Tables;
using MalariaHpc.Language.Text;
using Calendar = MalariaHpc.Language.Tables.Calendar;

namespace MalariaHpc.Studies;

/// <summary>The keys that say how to read a table, which [fit] and <c>{ file, column }</c> share.</summary>
internal static class TableSource
{
    public static readonly string[] Keys = ["time", "origin", "where", "sheet", "decimal", "dates"];

    /// <param name="job">The job, which keeps the file and is told the reader's notes.</param>
    /// <param name="source">The table of the job that has the keys.</param>
    /// <param name="fileKey">The key that names the file.</param>
    /// <param name="columns">The columns of numbers.</param>
    public static Table Read(JobDraft job, TomlValue source, string fileKey, IReadOnlyList<Named> columns)
    {
        TomlTable keys = source.AsTable();
        var query = new TableQuery(source.FullKey, columns)
        {
            Time = TimeColumns(keys["time"]),
            Where = [.. keys.Table("where").Entries.Select(FilterOf)],
            Calendar = keys["origin"] is { } origin ? CalendarOf(origin, job.Model.TimeUnit) : null,
            Sheet = keys["sheet"] is { } sheet ? NameOf(sheet) : null,
            DecimalMark = keys["decimal"]?.AsChoice((".", '.'), (",", ',')),
            IsDayFirst = keys["dates"]?.AsChoice(("day-first", true), ("month-first", false)),
        };
        if (query.Time.Count > 1 && query.Calendar is null)
            throw keys.Require("time").Error($"makes dates of several columns, so it needs {keys.FullKeyOf("origin")}");

        InputFile file = job.Files.Open(keys, fileKey, TableReader.MostBytes);
        Table table = TableReader.Read(file.Bytes, file.Path, query);
        foreach (var (index, note) in table.Notes.Index())
            job.Notices.Add(new($"table {source.FullKey} {index}", note));
        return table;
    }

    public static Named NameOf(TomlValue value)
    {
        string name = value.AsText();
        if (string.IsNullOrWhiteSpace(name)) throw value.Error("cannot be blank");
        return new(name, value.At);
    }

    private static Named[] TimeColumns(TomlValue? time)
    {
        if (time is null) return [];
        return time.Content is IReadOnlyList<TomlValue> parts ? [.. parts.Select(NameOf)] : [NameOf(time)];
    }

    private static Filter FilterOf(TomlValue entry)
    {
        if (entry.Content is TomlTable or IReadOnlyList<TomlValue>) throw entry.Expected("text, a number or a date");
        return new(Column: new(entry.Key, entry.KeyAt), Value: new(Cell.Of(entry.Content).Text, entry.At));
    }

    private static Calendar CalendarOf(TomlValue origin, string timeUnit)
    {
        DateOnly date = DateOf(origin);
        if (date.Year is < DateText.FirstYear or > DateText.LastYear)
            throw origin.Error($"must lie in the years {DateText.FirstYear} to {DateText.LastYear}");
        return Calendar.Of(date, timeUnit)
            ?? throw origin.Error($"needs a model whose time_unit is hour, day, week, month or year, not '{timeUnit}'");
    }

    /// <summary>A date of TOML, or the same in quotes.</summary>
    private static DateOnly DateOf(TomlValue value)
    {
        if (value.Content is DateOnly date) return date;
        string? text = value.Content as string;
        bool isDate = DateOnly.TryParseExact(
            text, "yyyy-MM-dd", CultureInfo.InvariantCulture, DateTimeStyles.None, out DateOnly quoted);
        return isDate ? quoted : throw value.Expected("a date such as 2004-01-01");
    }
}
