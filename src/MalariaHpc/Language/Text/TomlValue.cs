using System.Globalization;

namespace MalariaHpc.Language.Text;

/// <summary>A TOML value that knows its key and its place, so that every complaint about it is located.</summary>
/// <param name="Content">A string, long, double, bool, DateOnly, list of values or <see cref="TomlTable"/>.</param>
/// <param name="Key">The last part of the key.</param>
/// <param name="FullKey">The dotted key from the top of the file.</param>
/// <param name="KeyAt">Where the key stands.</param>
/// <param name="At">Where the value stands; for text, its first character.</param>
internal sealed record TomlValue(object Content, string Key, string FullKey, Location KeyAt, Location At)
{
    public InputException Error(string cause) => At.Error($"{FullKey} {cause}");

    public string AsText() => Content as string ?? throw Expected("text in quotes");

    public bool AsBoolean() => Content is bool flag ? flag : throw Expected("true or false");

    public TomlTable AsTable() => Content as TomlTable ?? throw Expected("a table");

    public IReadOnlyList<TomlValue> AsList() => Content as IReadOnlyList<TomlValue> ?? throw Expected("a list in [ ]");

    /// <summary>The value that the text names, out of <paramref name="choices"/>.</summary>
    public T AsChoice<T>(params IEnumerable<(string Name, T Value)> choices)
    {
        string text = AsText();
        foreach (var (name, value) in choices)
        {
            if (name == text) return value;
        }

        throw Error($"cannot be '{text}'{Spelling.Hint(text, choices.Select(choice => choice.Name))}");
    }

    public InputException Expected(string what) => Error($"must be {what}, not {Describe()}");

    private string Describe() => Content switch
    {
        string text => $"the text \"{text}\"",
        TomlTable => "a table",
        IReadOnlyList<TomlValue> => "a list",
        bool flag => flag ? "true" : "false",
        DateOnly => "a date",
        _ => Convert.ToString(Content, CultureInfo.InvariantCulture) ?? "",
    };
}
