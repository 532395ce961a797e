namespace MalariaHpc.Language.Text;

/// <summary>A TOML table with its keys in the order they were written.</summary>
internal sealed class TomlTable(string fullKey, Location at)
{
    private readonly OrderedDictionary<string, TomlValue> entries = [];

    public Location At { get; } = at;

    public IEnumerable<TomlValue> Entries => entries.Values;

    public int Count => entries.Count;

    public TomlValue? this[string key] => entries.GetValueOrDefault(key);

    public TomlValue Require(string key) => this[key] ?? throw At.Error($"the key '{FullKeyOf(key)}' is missing");

    /// <summary>The table under <paramref name="key"/>, or an empty one.</summary>
    public TomlTable Table(string key) => this[key]?.AsTable() ?? new TomlTable(FullKeyOf(key), At);

    /// <summary>Refuses any key but these.</summary>
    public TomlTable Allow(params IReadOnlyCollection<string> keys)
    {
        if (Entries.FirstOrDefault(entry => !keys.Contains(entry.Key)) is { } unknown)
            throw unknown.KeyAt.Error($"unknown key '{unknown.FullKey}'{Spelling.Hint(unknown.Key, keys)}");
        return this;
    }

    public string FullKeyOf(string key) => fullKey.Length == 0 ? key : $"{fullKey}.{key}";

    public void Set(TomlValue value) => entries[value.Key] = value;

    /// <summary>The table under <paramref name="key"/>, which is added if need be.</summary>
    public TomlTable Open(string key, Location keyAt)
    {
        if (this[key] is null) Set(new(new TomlTable(FullKeyOf(key), keyAt), key, FullKeyOf(key), keyAt, keyAt));
        return entries[key].Content as TomlTable ?? throw keyAt.Error($"{FullKeyOf(key)} is not a table");
    }
}
