using System.Globalization;
using System.Text.RegularExpressions;

namespace MalariaHpc.Language.Tables;

/// <summary>One year, quarter, month, week or date, as people write it.</summary>
/// <param name="IsDayFirst">How to read 03/04/2016.</param>
/// <param name="CountsWeeks">Whether 2016-07 and 201607 are weeks, and not months.</param>
/// <param name="NearYear">A year of two digits is the one nearest to this.</param>
internal sealed partial record DateText(bool IsDayFirst, bool CountsWeeks, int NearYear)
{
    public const int FirstYear = 1000, LastYear = 2999;

    private const int LongestDate = 60;

    /// <summary>In English, French and Portuguese.</summary>
    private static readonly string[][] MonthNames =
    [
        ["january", "janvier", "janeiro"],
        ["february", "février", "fevrier", "fevereiro"],
        ["march", "mars", "março"],
        ["april", "avril", "abril"],
        ["may", "mai", "maio"],
        ["june", "juin", "junho"],
        ["july", "juillet", "julho"],
        ["august", "août", "aout", "agosto"],
        ["september", "septembre", "setembro"],
        ["october", "octobre", "outubro"],
        ["november", "novembre", "novembro"],
        ["december", "décembre", "decembre", "dezembro"],
    ];

    /// <summary>Null if the text is no period that exists.</summary>
    public Period? Read(string text)
    {
        if (text.Length > LongestDate) return null;
        text = NumberText.WithoutMarks(text).ToLowerInvariant();
        if (NumberText.IsNumber(new(text))) return ReadNumber(text);

        Match clock = Clock().Match(text);
        if (!clock.Success) return ReadWords(text);
        if (ReadWords(text[..clock.Index]) is not { Grain: Grain.Day } day) return null;
        return TimeOfDay(clock) is { } time ? day with { Start = day.Start + time } : null;
    }

    /// <summary>Null if the clock shows no time that exists.</summary>
    private static TimeSpan? TimeOfDay(Match clock)
    {
        int hour = Part("hour");
        int minute = Part("minute");
        int second = Part("second");
        if (clock.Groups["half"].Success) hour = (hour % 12) + (clock.Groups["half"].Value == "p" ? 12 : 0);
        return hour < 24 && minute < 60 && second < 60 ? new TimeSpan(hour, minute, second) : null;

        int Part(string name) => clock.Groups[name].Success ? Whole(clock.Groups[name].Value) : 0;
    }

    private static int Whole(string digits) => int.Parse(digits, CultureInfo.InvariantCulture);

    private static Period? Date(int year, int month, int day, Grain grain = Grain.Day)
    {
        if (year is < FirstYear or > LastYear || month is < 1 or > 12) return null;
        if (day < 1 || day > DateTime.DaysInMonth(year, month)) return null;
        return new Period(new(year, month, day), grain);
    }

    private static Period? Month(int year, int month) => Date(year, month, 1, Grain.Month);

    private static Period? Quarter(int year, int quarter) => Date(year, (3 * quarter) - 2, 1, Grain.Quarter);

    private static Period? Week(int year, int week)
    {
        if (year is < FirstYear or > LastYear || week < 1 || week > ISOWeek.GetWeeksInYear(year)) return null;
        return new Period(ISOWeek.ToDateTime(year, week, DayOfWeek.Monday), Grain.Week);
    }

    /// <summary>
    /// A word's letter in the shape of a date, and its number. Words that add nothing have no letter.
    /// </summary>
    private static (string Shape, int Number) Classify(string word)
    {
        if (char.IsAsciiDigit(word[0])) return ClassifyDigits(word);
        if (MonthsStartingWith(word) is [var month]) return ("M", month);
        return word switch
        {
            "w" or "wk" or "week" => ("W", 0),
            "q" or "quarter" => ("Q", 0),
            "m" or "st" or "nd" or "rd" or "th" or "of" or "de" => ("", 0),
            _ => (IsWeekday(word) ? "" : "?", 0),
        };
    }

    private static (string Shape, int Number) ClassifyDigits(string digits) => digits.Length switch
    {
        1 or 2 => ("n", Whole(digits)),
        4 => ("Y", Whole(digits)),
        6 => ("6", Whole(digits)),
        8 => ("8", Whole(digits)),
        _ => ("?", 0),
    };

    private static int[] MonthsStartingWith(string word)
    {
        if (word.Length < 3) return [];
        return [.. Enumerable.Range(1, 12).Where(month => MonthNames[month - 1].Any(StartsWithWord))];

        bool StartsWithWord(string name) => name.StartsWith(word, StringComparison.Ordinal);
    }

    private static bool IsWeekday(string word) => word.Length >= 3
        && Enum.GetNames<DayOfWeek>().Any(day => day.StartsWith(word, StringComparison.OrdinalIgnoreCase));

    [GeneratedRegex(@"[0-9]+|\p{L}+|[^ ,./_'–‑-]")]
    private static partial Regex Word();

    [GeneratedRegex(@"[t ](?<hour>[0-9]{1,2}):(?<minute>[0-9]{2})(:(?<second>[0-9]{2})([.,][0-9]+)?)?"
        + @" ?((?<half>[ap])m)?"
        + @" ?(z|utc|gmt)?([+-][0-9]{2}(:?[0-9]{2})?)?$")]
    private static partial Regex Clock();

    /// <summary>A year that a spreadsheet took for an amount is still a year, but 2016.5 is not May.</summary>
    private Period? ReadNumber(string text)
    {
        foreach (char mark in ".,")
        {
            if (NumberText.Read(text, mark) is double number and >= FirstYear and < 1e8 && double.IsInteger(number))
                return ReadWords(((int)number).ToString(CultureInfo.InvariantCulture));
        }

        return null;
    }

    private Period? ReadWords(string text)
    {
        var words = Word().Matches(text).Select(word => Classify(word.Value)).ToList();
        words.RemoveAll(word => word.Shape.Length == 0);
        int[] n = [.. words.Select(word => word.Number)];
        return string.Concat(words.Select(word => word.Shape)) switch
        {
            "Y" => Date(n[0], 1, 1, Grain.Year),
            "6" => PartOfYear(n[0] / 100, n[0] % 100),
            "8" => Date(n[0] / 10_000, n[0] / 100 % 100, n[0] % 100),
            "Yn" => PartOfYear(n[0], n[1]),
            "nY" => PartOfYear(n[1], n[0]),
            "YM" => Month(n[0], n[1]),
            "MY" => Month(n[1], n[0]),
            "Mn" when text.Contains('-') => Month(FullYear(n[1]), n[0]),
            "YWn" => Week(n[0], n[2]),
            "WnY" => Week(n[2], n[1]),
            "YQn" => Quarter(n[0], n[2]),
            "QnY" => Quarter(n[2], n[1]),
            "Ynn" or "YMn" => Date(n[0], n[1], n[2]),
            "nMY" => Date(n[2], n[1], n[0]),
            "nMn" => Date(FullYear(n[2]), n[1], n[0]),
            "MnY" => Date(n[2], n[0], n[1]),
            "nnY" => InOrder(n[0], n[1], n[2]),
            "nnn" when !text.Contains('-') => InOrder(n[0], n[1], FullYear(n[2])),
            _ => null,
        };
    }

    private Period? PartOfYear(int year, int part) => CountsWeeks ? Week(year, part) : Month(year, part);

    private Period? InOrder(int first, int second, int year) =>
        IsDayFirst ? Date(year, second, first) : Date(year, first, second);

    private int FullYear(int lastTwo) => lastTwo + (100 * (int)Math.Round((NearYear - lastTwo) / 100.0));
}
