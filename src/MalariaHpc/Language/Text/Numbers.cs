using System.Globalization;

namespace MalariaHpc.Language.Text;

/// <summary>Numbers as messages show them, in any locale.</summary>
internal static class Numbers
{
    /// <summary>
    /// To <paramref name="digits"/> significant digits, with an exponent only for the very large and the very small.
    /// </summary>
    public static string Show(this double value, int digits = 6)
    {
        string rounded = value.ToString($"G{digits}", CultureInfo.InvariantCulture);
        if (!double.IsFinite(value) || !rounded.Contains('E')) return rounded;
        double near = double.Parse(rounded, CultureInfo.InvariantCulture);
        string format = Math.Abs(near) is >= 1 and < 1e12 ? "0" : $"0.{new string('#', digits - 1)}e0";
        return near.ToString(format, CultureInfo.InvariantCulture);
    }

    /// <summary>
    /// The significant digits that reach to the first digit of an error: at least one, and at most so many.
    /// </summary>
    public static int DigitsWithin(this double value, double error, int most)
    {
        if (!(error > 0) || !(Math.Abs(value) > 0)) return most;
        return (int)Math.Clamp(Math.Floor(Math.Log10(Math.Abs(value))) - Math.Floor(Math.Log10(error)) + 1, 1, most);
    }

    /// <summary>With thousands separators.</summary>
    public static string Show(this long value) => value.ToString("N0", CultureInfo.InvariantCulture);

    /// <inheritdoc cref="Show(long)"/>
    public static string Show(this int value) => ((long)value).Show();

    /// <summary>A count with its noun: 1 path, 2,000 paths.</summary>
    public static string Counted(this long count, string one, string? many = null)
    {
        string noun = count == 1 ? one : many ?? one + "s";
        return $"{count.Show()} {noun}";
    }

    /// <inheritdoc cref="Counted(long, string, string)"/>
    public static string Counted(this int count, string one, string? many = null) => ((long)count).Counted(one, many);
}
