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

    /// <param name="job">The job, which keeps the file and is told the reader's remarks.</param>
    /// <param name="source">The table of the job that has the keys.</param>
    /// <param name="fileKey">The key that names the file.</param>
    /// <param name="columns">The columns of numbers.</param>
    public static Table Read(JobDraft job, TomlValue source, string fileKey, IReadOnlyList<Named> columns)
    {
        TomlTable keys = source.AsTable();
        var query = new TableQuery(source.FullKey, columns)
        {
            Time = keys["time"] is not { } time ? [] : time.Content is IReadOnlyList<TomlValue> parts ? [.. parts.Select(NameOf)] : [NameOf(time)],
            Where = [.. keys.Table("where").Entries.Select(entry => new Filter(new(entry.Key, entry.KeyAt), new(TextOf(entry), entry.At)))],
            Calendar = keys["origin"] is { } origin ? CalendarOf(origin, job.Model.TimeUnit) : null,
            Sheet = keys["sheet"] is { } sheet ? NameOf(sheet) : null,
            DecimalMark = keys["decimal"]?.AsChoice((".", '.'), (",", ',')),
            IsDayFirst = keys["dates"]?.AsChoice(("day-first", true), ("month-first", false)),
        };
        if (query.Time.Count > 1 && query.Calendar is null) throw keys.Require("time").Error($"makes dates of several columns, so it needs {keys.FullKeyOf("origin")}");
        InputFile file = job.Files.Open(keys, fileKey, TableReader.MostBytes);
        Table table = TableReader.Read(file.Bytes, file.Path, query);
        foreach (var (index, remark) in table.Remarks.Index()) job.Notices.Add(new($"table {source.FullKey} {index}", remark));
        return table;
    }

    public static Named NameOf(TomlValue value) => string.IsNullOrWhiteSpace(value.AsText()) ? throw value.Error("cannot be blank") : new(value.AsText(), value.At);

    private static string TextOf(TomlValue value) => value.Content is TomlTable or IReadOnlyList<TomlValue> ? throw value.Expected("text, a number or a date") : Cell.Of(value.Content).Text;

    private static Calendar CalendarOf(TomlValue origin, string timeUnit)
    {
        DateOnly date = origin.Content switch
        {
            DateOnly given => given,
            string text when DateOnly.TryParseExact(text, "yyyy-MM-dd", CultureInfo.InvariantCulture, DateTimeStyles.None, out DateOnly quoted) => quoted,
            _ => throw origin.Expected("a date such as 2004-01-01"),
        };
        if (date.Year is < DateText.FirstYear or > DateText.LastYear) throw origin.Error($"must lie in the years {DateText.FirstYear} to {DateText.LastYear}");
        return Calendar.Of(date, timeUnit) ?? throw origin.Error($"needs a model whose time_unit is hour, day, week, month or year, not '{timeUnit}'");
    }
}
