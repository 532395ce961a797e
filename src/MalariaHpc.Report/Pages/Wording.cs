using System.Globalization;
using MalariaHpc.Language.Text;
using MalariaHpc.Report.Summaries;

namespace MalariaHpc.Report.Pages;

/// <summary>Numbers and names as a page shows them.</summary>
internal static class Wording
{
    public const string Nothing = "–";

    /// <summary>To so many significant digits, with thousands separators and a true minus sign.</summary>
    public static string Number(double value, int digits = 4)
    {
        if (!double.IsFinite(value)) return Nothing;
        double size = Math.Abs(value);
        string text = size is 0 or (>= 1e-4 and < 1e12) ? Plain(size, digits) : Scientific(size, digits);
        return (value < 0 ? "-" + text : text).Replace('-', '−');
    }

    /// <summary>An estimate from a small pilot has an error of its own.</summary>
    public static string WithSe(double value, double se) => Number(value, 2) + (se > 0 ? $" ± {Number(se, 2)}" : "");

    /// <summary>The significant digits that reach to the first digit of an error.</summary>
    public static int Digits(double value, double error)
    {
        bool hasBoth = error > 0 && Math.Abs(value) > 0;
        if (!hasBoth) return 6;
        double decades = Math.Floor(Math.Log10(Math.Abs(value))) - Math.Floor(Math.Log10(error));
        return (int)Math.Clamp(decades + 1, 3, 7);
    }

    /// <summary>With enough digits to tell the ends apart, unless the error of their mean leaves fewer.</summary>
    public static string Range(double low, double high, KnownError? error = null)
    {
        if (double.IsNaN(low) || double.IsNaN(high)) return Nothing;
        int digits = Digits(Math.Max(Math.Abs(low), Math.Abs(high)), (high - low) / 10);
        return low == high ? End(low) : $"{End(low)} to {End(high)}";

        string End(double end) => Number(end, error?.DigitsOf(end, digits) ?? digits);
    }

    /// <summary>Never rounded to all unless it is all.</summary>
    public static string Percent(double share, int digits = 3) => share switch
    {
        double.NaN => Nothing,
        >= 0.9995 and < 1 => "over 99.9%",
        >= 0.99 and < 1 => Number(100 * share, 3) + "%",
        _ => Number(100 * share, digits) + "%",
    };

    public static string Clipped(string text, int most)
    {
        if (text.Length <= most) return text;
        int length = char.IsHighSurrogate(text[most - 1]) ? most - 1 : most;
        return text[..length] + "…";
    }

    /// <summary>A value as a person would write it: an expression without its quotes, a table on one line.</summary>
    public static string Written(TomlValue? value) => value?.Content switch
    {
        null => "",
        TomlTable table => string.Join(", ", table.Entries.Select(entry => $"{entry.Key} = {Written(entry)}")),
        IReadOnlyList<TomlValue> list => $"[{string.Join(", ", list.Select(Written))}]",
        bool flag => flag ? "true" : "false",
        DateOnly date => date.ToString("O", CultureInfo.InvariantCulture),
        var other => Convert.ToString(other, CultureInfo.InvariantCulture) ?? "",
    };

    /// <summary>A name that the user chose.</summary>
    public static Html Name(string name) => Html.Of($"<b><bdi>{Clipped(name, 120)}</bdi></b>");

    public static Html Code(string text) =>
        text.Length == 0 ? Html.Empty : Html.Of($"<code>{Clipped(text, 400)}</code>");

    private static string Plain(double size, int digits)
    {
        double rounded = double.Parse(size.Show(digits), CultureInfo.InvariantCulture);
        return rounded.ToString("#,0.##################", CultureInfo.InvariantCulture);
    }

    private static string Scientific(double size, int digits) =>
        size.ToString($"0.{new string('#', digits - 1)}e0", CultureInfo.InvariantCulture);
}
