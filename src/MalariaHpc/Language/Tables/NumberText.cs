using System.Globalization;
using System.Text.RegularExpressions;

namespace MalariaHpc.Language.Tables;

/// <summary>One number, as people write it.</summary>
internal static partial class NumberText
{
    private const int LongestNumber = 400;

    private static readonly HashSet<string> MissingMarks = new(StringComparer.OrdinalIgnoreCase)
    {
        "", "NA", "N/A", "N.A.", "#N/A", "<NA>", "NaN", "null", "\\N", "ND", "missing", "-", "--", "–", "—", ".", "..", "...", "…",
    };

    public static bool IsMissing(Cell cell) => MissingMarks.Contains(cell.Text);

    public static bool IsNumber(Cell cell) => (Read(cell.Text, '.') ?? Read(cell.Text, ',')) is not null;

    /// <summary>Null unless the text is a finite number under this decimal mark, with its thousands, if marked, in the right places.</summary>
    public static double? Read(string text, char decimalMark)
    {
        if (text.Length > LongestNumber) return null;
        text = WithoutMarks(text).Replace('−', '-').Replace('–', '-');
        if (decimalMark == ',') text = string.Concat(text.Select(c => c switch { ',' => '.', '.' => ',', _ => c }));
        if (Shape().Match(text) is not { Success: true } match) return null;

        string digits = string.Concat(match.Groups["digits"].Value.Where(c => c is not (',' or ' ' or '\'' or '’')));
        // Moving the exponent gives 45.1% the very bits of 0.451.
        int exponent = (match.Groups["exponent"].Success ? int.Parse(match.Groups["exponent"].Value, CultureInfo.InvariantCulture) : 0) - (text.EndsWith('%') ? 2 : 0);
        double number = double.Parse(string.Create(CultureInfo.InvariantCulture, $"{digits}e{exponent}"), CultureInfo.InvariantCulture);
        return double.IsFinite(number) ? number + 0.0 : null;
    }

    /// <summary>Without a footnote's mark, and without what makes a spreadsheet keep a number as text: 'x or ="x".</summary>
    public static string WithoutMarks(string text) => text.TrimStart('=').Trim('\'').TrimEnd('*', '†', '‡').Trim();

    [GeneratedRegex(@"^(?<digits>[+-]?(([0-9]+|[1-9][0-9]{0,2}(?<mark>[, '’])([0-9]{3}\k<mark>)*[0-9]{3}|[1-9][0-9]?(,[0-9]{2})+,[0-9]{3})(\.[0-9]*)?|\.[0-9]+))([eE](?<exponent>[+-]?[0-9]{1,4}))?( ?%)?$")]
    private static partial Regex Shape();
}
