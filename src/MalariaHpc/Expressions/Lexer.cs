using System.Globalization;
using System.Text.RegularExpressions;
using MalariaHpc.Input;

namespace MalariaHpc.Expressions;

internal enum TokenKind { Number, Name, Operator, End }

internal readonly record struct Token(TokenKind Kind, string Text, Location At)
{
    public double Number => double.Parse(Text.Replace("_", ""), CultureInfo.InvariantCulture);
}

/// <summary>Splits an expression into tokens, reading the signs that word processors paste as their plain twins.</summary>
internal static partial class Lexer
{
    public static bool IsName(string text) => Tokens().Match(text) is { Index: 0 } match && match.Groups["name"].Length == text.Length && text.Length > 0;

    public static List<Token> Split(string text, Location start)
    {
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
            if (match.Groups["number"].Success) tokens.Add(new(TokenKind.Number, match.Value, at));
            else if (match.Groups["name"].Success) tokens.Add(new(TokenKind.Name, match.Value, at));
            else if (match.Groups["operator"].Success) tokens.Add(new(TokenKind.Operator, Canonical(match.Value), at));
            else throw at.Error($"unexpected character '{(char.IsControl(match.Value[0]) || char.IsSurrogate(match.Value[0]) ? $"U+{(int)match.Value[0]:X4}" : match.Value)}'{Advice(match.Value)}");
        }

        tokens.Add(new(TokenKind.End, "", at.After(plain.AsSpan(offset))));
        return tokens;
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
}
