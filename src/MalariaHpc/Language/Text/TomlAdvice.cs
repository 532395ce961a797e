using System.Text.RegularExpressions;

namespace MalariaHpc.Language.Text;

/// <summary>Says how to mend the usual slips in TOML, which the parser reports only as an unexpected token.</summary>
internal static partial class TomlAdvice
{
    /// <summary>The tail of a message about a syntax error at <paramref name="offset"/>, or nothing.</summary>
    public static string At(string text, int offset)
    {
        if (offset < 0 || offset >= text.Length) return "";
        int lineStart = text.AsSpan(0, offset).LastIndexOf('\n') + 1;
        int equals = text.AsSpan(lineStart, offset - lineStart).LastIndexOf('=');
        if (equals < 0) return text[offset] == ':' ? "; write key = value" : "";

        // The value runs from the last = before the error. A long one is no slip of these kinds.
        int start = lineStart + equals + 1;
        string value = text.Substring(start, Math.Min(text.Length - start, 400)).Split('\n', '#', '}')[0].Trim();
        if (Slip().Match(value) is not { Success: true } slip) return "";
        return slip.Groups.Values.Skip(1).First(group => group.Success).Name switch
        {
            "curly" => "; use straight quotes, \" \"",
            "backslash" => "; write a path with / or in single quotes",
            "flag" => "; write true or false in lower case",
            "comma" => "; write numbers as 0.5 and 1000, and lists in [ ]",
            "point" => "; write a digit on each side of the point, as in 0.5",
            "percent" => "; write a share, such as 0.05 for 5%",
            _ => "; put text and expressions in quotes, as in \"1 / 14\"",
        };
    }

    [GeneratedRegex("""
        ^(?: (?<curly>[\[\s]*[“”„‘’])
           | (?<backslash>"[^"]*\\)
           | (?<flag>(?:True|TRUE|False|FALSE)\b)
           | (?<comma>[-+]?[0-9]+(?:,[0-9]+)+$)
           | (?<point>[\[\s]*[-+]?(?:\.[0-9]|[0-9]+\.(?![0-9])))
           | (?<percent>[-+]?[0-9.]+\s*%)
           | (?<bare>(?!true\b|false\b)[\[\s-]*[\p{L}(] | [-+]?[0-9][0-9._]*(?:[eE][-+]?[0-9]+)?\s*[-+*/^×]) )
        """, RegexOptions.IgnorePatternWhitespace)]
    private static partial Regex Slip();
}
