using System.Globalization;
using System.Text.RegularExpressions;

namespace MalariaHpc.Language.Tables;

/// <summary>One number, as people write it.</summary>
internal static partial class NumberText
{
    private const int LongestNumber = 400;

    private const string InThousands = @"[1-9][0-9]{0,2}(?<mark>[, '’])([0-9]{3}\k<mark>)*[0-9]{3}";
    private const string InLakhs = "[1-9][0-9]?(,[0-9]{2})+,[0-9]{3}";
    private const string Exponent = "([eE](?<exponent>[+-]?[0-9]{1,4}))";

    private static readonly HashSet<string> MissingMarks = new(StringComparer.OrdinalIgnoreCase)
    {
        "", "NA", "N/A", "N.A.", "#N/A", "<NA>", "NaN", "null", "\\N", "ND", "missing",
        "-", "--", "–", "—", ".", "..", "...", "…",
    };

    public static bool IsMissing(Cell cell) => MissingMarks.Contains(cell.Text);

    public static bool IsNumber(Cell cell) => (Read(cell.Text, '.') ?? Read(cell.Text, ',')) is not null;

    /// <summary>
    /// Null unless the text is a finite number under this decimal mark, with its thousands, if marked, in the right
    /// places.
    /// </summary>
    public static double? Read(string text, char decimalMark)
    {
        if (text.Length > LongestNumber) return null;
        text = WithoutMarks(text).Replace('−', '-').Replace('–', '-');
        if (decimalMark == ',') text = string.Concat(text.Select(SwapMarks));
        if (Shape().Match(text) is not { Success: true } match) return null;

        string digits = string.Concat(match.Groups["digits"].Value.Where(c => c is not (',' or ' ' or '\'' or '’')));
        Group written = match.Groups["exponent"];
        int exponent = written.Success ? int.Parse(written.Value, CultureInfo.InvariantCulture) : 0;

        // Moving the exponent gives 45.1% the very bits of 0.451.
        if (text.EndsWith('%')) exponent -= 2;
        string plain = string.Create(CultureInfo.InvariantCulture, $"{digits}e{exponent}");
        double number = double.Parse(plain, CultureInfo.InvariantCulture);
        return double.IsFinite(number) ? number + 0.0 : null;
    }

    /// <summary>
    /// Without a footnote's mark, and without what makes a spreadsheet keep a number as text: 'x or ="x".
    /// </summary>
    public static string WithoutMarks(string text) => text.TrimStart('=').Trim('\'').TrimEnd('*', '†', '‡').Trim();

    private static char SwapMarks(char c) => c switch { ',' => '.', '.' => ',', _ => c };

    [GeneratedRegex($@"^(?<digits>[+-]?(([0-9]+|{InThousands}|{InLakhs})(\.[0-9]*)?|\.[0-9]+)){Exponent}?( ?%)?$")]
    private static partial Regex Shape();
}
