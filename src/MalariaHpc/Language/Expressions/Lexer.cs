using System.Globalization;
using System.Text.RegularExpressions;
using MalariaHpc.Language.Text;

namespace MalariaHpc.Language.Expressions;

internal enum TokenKind { Number, Name, Operator, End }

internal readonly record struct Token(TokenKind Kind, string Text, Location At, bool FollowsSpace = false)
{
    public double Number => double.Parse(Text.Replace("_", ""), CultureInfo.InvariantCulture);
}

/// <summary>Splits an expression into tokens, reading the signs that word processors paste as their plain twins.</summary>
internal static partial class Lexer
{
    public static bool IsName(string text) => Tokens().Match(text) is { Index: 0 } match && match.Groups["name"].Length == text.Length && text.Length > 0;

    public static List<Token> Split(string text, Location start)
    {
        if (!System.Text.Ascii.IsValid(text)) RefuseMisprints(text, start);
        string plain = string.Concat(text.Select(c => c switch
        {
            '−' or '–' or '‐' or '‑' => '-',
            '×' or '·' or '⋅' or '∗' => '*',
            '÷' or '∕' => '/',
            _ => c,
        }));
        var tokens = new List<Token>();
        var (at, offset) = (start, 0);
        foreach (Match match in Tokens().Matches(plain))
        {
            (at, offset) = (at.After(plain.AsSpan(offset, match.Index - offset)), match.Index);
            if (match.Groups["number"].Success) tokens.Add(new(TokenKind.Number, match.Value, at, offset > 0 && char.IsWhiteSpace(plain[offset - 1])));
            else if (match.Groups["name"].Success) tokens.Add(new(TokenKind.Name, match.Value, at));
            else if (match.Groups["operator"].Success) tokens.Add(new(TokenKind.Operator, Canonical(match.Value), at));
            else throw at.Error($"unexpected character '{(char.IsControl(match.Value[0]) || char.IsSurrogate(match.Value[0]) ? $"U+{(int)match.Value[0]:X4}" : match.Value)}'{Advice(match.Value)}");
        }

        tokens.Add(new(TokenKind.End, "", at.After(plain.AsSpan(offset))));
        return tokens;
    }

    /// <summary>Read sign by sign, a journal's 0·5 would be 0, and 2 × 10−5, whose exponent was lowered by pasting, would be 15.</summary>
    private static void RefuseMisprints(string text, Location start)
    {
        if (Misprint().Match(text) is not { Success: true } found) return;
        throw start.After(text.AsSpan(0, found.Index)).Error(found.Groups["point"].Success
            ? $"'{found.Value}' could be a decimal or a product; write . or *"
            : $"'{found.Value}' could be a power of ten or a difference; write 1e-{found.Groups["exponent"].Value}, or put spaces round the minus");
    }

    private static string Canonical(string text) => text switch { "**" => "^", "≤" => "<=", "≥" => ">=", "≠" => "!=", _ => text };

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
        (?<![\w.₀-₉]) (?: [0-9]+ (?<point>[·⋅]) (?!10(?:\^|\*\*|[-−–‐‑][0-9])) [0-9]+ | (?<!\^|\*\*) 10 [−–‐‑] (?<exponent>[0-9]+) )
        | (?<=[×·⋅]\s?) 10 - (?<exponent>[0-9]+)
        """, RegexOptions.IgnorePatternWhitespace)]
    private static partial Regex Misprint();
}
