using System.Globalization;
using System.Text.RegularExpressions;
using MalariaHpc.Language.Text;

namespace MalariaHpc.Language.Expressions;

internal enum TokenKind { Number, Name, Operator, End }

internal readonly record struct Token(TokenKind Kind, string Text, Location At, bool FollowsSpace = false)
{
    public double Number => double.Parse(Text.Replace("_", ""), CultureInfo.InvariantCulture);
}

/// <summary>
/// Splits an expression into tokens, reading the signs that word processors paste as their plain twins.
/// </summary>
internal static partial class Lexer
{
    public static bool IsName(string text)
    {
        Match first = Tokens().Match(text);
        return text.Length > 0 && first.Index == 0 && first.Groups["name"].Length == text.Length;
    }

    public static List<Token> Split(string text, Location start)
    {
        if (!System.Text.Ascii.IsValid(text)) RefuseMisprints(text, start);
        string plain = string.Concat(text.Select(PlainSign));
        var tokens = new List<Token>();
        Location at = start;
        int offset = 0;
        foreach (Match match in Tokens().Matches(plain))
        {
            at = at.After(plain.AsSpan(offset, match.Index - offset));
            offset = match.Index;
            tokens.Add(TokenOf(match, at, followsSpace: offset > 0 && char.IsWhiteSpace(plain[offset - 1])));
        }

        tokens.Add(new(TokenKind.End, "", at.After(plain.AsSpan(offset))));
        return tokens;
    }

    private static char PlainSign(char c) => c switch
    {
        '−' or '–' or '‐' or '‑' => '-',
        '×' or '·' or '⋅' or '∗' => '*',
        '÷' or '∕' => '/',
        _ => c,
    };

    private static Token TokenOf(Match match, Location at, bool followsSpace)
    {
        string text = match.Value;
        if (match.Groups["number"].Success) return new(TokenKind.Number, text, at, followsSpace);
        if (match.Groups["name"].Success) return new(TokenKind.Name, text, at);
        if (match.Groups["operator"].Success) return new(TokenKind.Operator, Canonical(text), at);

        bool isUnprintable = char.IsControl(text[0]) || char.IsSurrogate(text[0]);
        string shown = isUnprintable ? $"U+{(int)text[0]:X4}" : text;
        throw at.Error($"unexpected character '{shown}'{Advice(text)}");
    }

    /// <summary>
    /// Read sign by sign, a journal's 0·5 would be 0, and 2 × 10−5, whose exponent was lowered by pasting, would be 15.
    /// </summary>
    private static void RefuseMisprints(string text, Location start)
    {
        if (Misprint().Match(text) is not { Success: true } found) return;
        Location at = start.After(text.AsSpan(0, found.Index));
        if (found.Groups["point"].Success)
            throw at.Error($"'{found.Value}' could be a decimal or a product; write . or *");
        throw at.Error($"'{found.Value}' could be a power of ten or a difference; "
            + $"write 1e-{found.Groups["exponent"].Value}, or put spaces round the minus");
    }

    private static string Canonical(string text) => text switch
    {
        "**" => "^",
        "≤" => "<=",
        "≥" => ">=",
        "≠" => "!=",
        _ => text,
    };

    private static string Advice(string text) => text switch
    {
        "&" or "|" or "!" => "; write and, or, not",
        "²" or "³" => "; write powers with ^",
        _ => "",
    };

    [GeneratedRegex("""
        (?<number>(?:[0-9]+(?:_[0-9]+)*(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)
        | (?<name>[\p{L}_][\p{L}\p{M}\p{Nd}_₀-₉]*)
        | (?<operator>\*\*|<=|>=|==|!=|[-+*/^(),<>=≤≥≠])
        | [^\s\u200B]
        """, RegexOptions.IgnorePatternWhitespace)]
    private static partial Regex Tokens();

    [GeneratedRegex("""
        (?<![\w.₀-₉]) (?: [0-9]+ (?<point>[·⋅]) (?!10(?:\^|\*\*|[-−–‐‑][0-9])) [0-9]+
                     | (?<!\^|\*\*) 10 [−–‐‑] (?<exponent>[0-9]+) )
        | (?<=[×·⋅]\s?) 10 - (?<exponent>[0-9]+)
        """, RegexOptions.IgnorePatternWhitespace)]
    private static partial Regex Misprint();
}
