using System.Globalization;
using System.Text;

namespace MalariaHpc.Language.Text;

/// <summary>
/// Writes a table as TOML in one fixed form, free of comments and layout, so that equal content gives equal text.
/// </summary>
internal static class TomlWriter
{
    public static string Write(TomlTable root)
    {
        List<TomlValue> sorted = [.. root.Entries.OrderBy(entry => entry.Key, StringComparer.Ordinal)];
        var text = new StringBuilder();
        foreach (TomlValue entry in sorted.Where(entry => entry.Content is not TomlTable))
            text.Append(Pair(entry)).Append('\n');
        foreach (TomlValue section in sorted.Where(entry => entry.Content is TomlTable))
        {
            text.Append("\n[").Append(Key(section.Key)).Append("]\n");
            foreach (TomlValue entry in section.AsTable().Entries) text.Append(Pair(entry)).Append('\n');
        }

        return text.ToString();
    }

    public static string Key(string key)
    {
        bool isBare = key.Length > 0 && key.All(c => char.IsAsciiLetterOrDigit(c) || c is '_' or '-');
        return isBare ? key : Quote(key);
    }

    public static string Quote(string text) => $"\"{string.Concat(text.Select(Escaped))}\"";

    private static string Escaped(char c)
    {
        if (c is '"' or '\\') return $"\\{c}";
        return char.IsControl(c) ? $"\\u{(int)c:X4}" : c.ToString();
    }

    private static string Pair(TomlValue entry) => $"{Key(entry.Key)} = {Value(entry.Content)}";

    private static string Value(object content) => content switch
    {
        string text => Quote(text),
        bool flag => flag ? "true" : "false",
        DateOnly date => date.ToString("yyyy-MM-dd", CultureInfo.InvariantCulture),
        TomlTable { Count: 0 } => "{}",
        TomlTable table => $"{{ {string.Join(", ", table.Entries.Select(Pair))} }}",
        IReadOnlyList<TomlValue> list => $"[{string.Join(", ", list.Select(item => Value(item.Content)))}]",
        _ => Convert.ToString(content, CultureInfo.InvariantCulture) ?? "",
    };
}
