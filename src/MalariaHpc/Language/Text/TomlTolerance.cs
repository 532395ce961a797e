using System.Text.RegularExpressions;

namespace MalariaHpc.Language.Text;

/// <summary>
/// Lets through what people type and TOML forbids: β as a bare key, a typographic minus before a number, a no-break
/// space. Each character is replaced by exactly one, so places stay true and keys are read back from the original text.
/// </summary>
internal static partial class TomlTolerance
{
    public static string ToStrictToml(string text)
    {
        if (System.Text.Ascii.IsValid(text)) return text;
        char[] strict = text.ToCharArray();
        foreach (Match match in TextCommentOrForeignWord().Matches(text))
        {
            if (match.Groups["word"].Success && !System.Text.Ascii.IsValid(match.Value))
                strict.AsSpan(match.Index, match.Length).Fill('x');
            else if (match.Groups["minus"].Success)
                strict[match.Index] = '-';
            else if (match.Groups["space"].Success)
                strict[match.Index] = ' ';
        }

        return new(strict);
    }

    [GeneratedRegex(""""
        """(?>[^"\\]+|\\.|"(?!""))*(?:"{3,5})?
        | '''(?>[^']+|'(?!''))*(?:'{3,5})?
        | "(?>[^"\\\n]+|\\.)*"?
        | '[^'\n]*'?
        | \#[^\n]*
        | (?<word>(?>[\p{L}\p{M}\p{N}_]+)(?=\s*[=.\]]))
        | [\p{L}\p{M}\p{N}_]+
        | (?<minus>[\u2212\u2013])
        | (?<space>[\u00A0\u202F\u2009\u200B\uFEFF])
        """", RegexOptions.IgnorePatternWhitespace | RegexOptions.Singleline)]
    private static partial Regex TextCommentOrForeignWord();
}
