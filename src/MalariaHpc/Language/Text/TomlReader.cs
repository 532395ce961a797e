using Tomlyn;
using Tomlyn.Parsing;
using Tomlyn.Syntax;

namespace MalariaHpc.Language.Text;

/// <summary>
/// Turns TOML text into located values. Tomlyn's serializer would lose the places and ignore unknown keys.
/// </summary>
internal sealed class TomlReader
{
    private readonly string file;
    private readonly bool isOverride;
    private string original = "";

    private TomlReader(string file, bool isOverride)
    {
        this.file = file;
        this.isOverride = isOverride;
    }

    private static string TooDeep => $"tables nest deeper than the limit of {Limits.Nesting}";

    public static TomlTable Parse(string text, string file)
    {
        var reader = new TomlReader(file, isOverride: false);
        var root = new TomlTable("", new(file, 1, 1));
        DocumentSyntax document = reader.ParseSyntax(text);
        foreach (KeyValueSyntax pair in document.KeyValues) reader.Add(root, pair);
        var headed = new HashSet<TomlTable>();
        foreach (TableSyntaxBase section in document.Tables)
        {
            if (section is TableArraySyntax || section.Name is null)
                throw reader.At(section).Error("[[double brackets]] are not used here; write [single] ones");
            TomlTable table = reader.Open(root, reader.Parts(section.Name));
            if (!headed.Add(table))
            {
                string name = table.FullKeyOf("").TrimEnd('.');
                string cause = $"the table [{name}] is given twice; first at line {table.At.Line}";
                throw reader.At(section.Name).Error(cause);
            }

            foreach (KeyValueSyntax pair in section.Items) reader.Add(table, pair);
        }

        return root;
    }

    /// <summary>Applies <c>TABLE.KEY=VALUE</c>, where the value is TOML, or else text without its quotes.</summary>
    public static void Override(TomlTable root, string assignment)
    {
        var reader = new TomlReader($"--set {assignment}", isOverride: true);
        string[] sides = assignment.Split('=', 2, StringSplitOptions.TrimEntries);
        if (sides is not [{ Length: > 0 } written, { Length: > 0 } value] || assignment.Contains('\n'))
            throw new Location(reader.file).Error("expected TABLE.KEY=VALUE, such as ensemble.paths=1000");
        string key = QuotedWhereNeeded(written);

        DocumentSyntax document;
        try
        {
            document = reader.ParseSyntax($"{key} = {value}");
        }
        catch (InputException) when (value[0] is not ('[' or '{' or '"' or '\''))
        {
            document = reader.ParseSyntax($"{key} = {TomlWriter.Quote(value)}");
        }

        foreach (KeyValueSyntax pair in document.KeyValues) reader.Add(root, pair);
    }

    /// <summary>A dotted key as TOML wants it. One that has quotes already is taken as written.</summary>
    private static string QuotedWhereNeeded(string key)
    {
        if (key.Contains('"') || key.Contains('\'')) return key;
        return string.Join('.', key.Split('.', StringSplitOptions.TrimEntries).Select(TomlWriter.Key));
    }

    private DocumentSyntax ParseSyntax(string text)
    {
        original = text;
        DocumentSyntax document;
        try
        {
            var options = new TomlSerializerOptions { MaxDepth = Limits.Nesting };

            // Duplicates are found here, on the keys as they were written.
            document = SyntaxParser.Parse(TomlTolerance.ToStrictToml(text), options, file, validate: false);
        }
        catch (TomlException e)
        {
            throw new Location(file, isOverride ? 0 : e.Line ?? 1, e.Column ?? 1).Error($"not valid TOML: {e.Message}");
        }

        var error = document.Diagnostics.FirstOrDefault(message => message.Kind == DiagnosticMessageKind.Error);
        if (error is null) return document;
        string firstLine = error.Message.Split('\n')[0].Trim();
        throw At(error.Span).Error($"not valid TOML: {firstLine}{TomlAdvice.At(text, error.Span.Offset)}");
    }

    private void Add(TomlTable table, KeyValueSyntax pair)
    {
        if (pair.Key is null || pair.Value is null) throw At(pair).Error("expected key = value");
        var parts = Parts(pair.Key);
        TomlTable owner = Open(table, parts[..^1]);
        var (key, keyAt) = parts[^1];
        if (!isOverride && owner[key] is { } earlier)
            throw keyAt.Error($"{earlier.FullKey} is given twice; first at line {earlier.KeyAt.Line}");

        // An overridden key keeps its place, on which the order of a sweep rests.
        owner.Set(Value(pair.Value, key, owner.FullKeyOf(key), owner[key]?.KeyAt ?? keyAt));
    }

    private TomlValue Value(ValueSyntax syntax, string key, string fullKey, Location keyAt)
    {
        Location at = At(syntax);
        return syntax switch
        {
            StringValueSyntax text => Make(text.Value ?? "") with { At = at.After(OpeningQuote(text)) },
            IntegerValueSyntax whole => Make(whole.Value),
            FloatValueSyntax real => Make(real.Value),
            BooleanValueSyntax flag => Make(flag.Value),
            DateTimeValueSyntax { Kind: SyntaxKind.LocalDate } date => Make(DateOf(date)),
            ArraySyntax list => Make(list.Items.Select(Item).ToArray()),
            InlineTableSyntax inline => Make(InlineTable(inline, fullKey)),
            _ => throw at.Error($"{fullKey} cannot be a time of day; dates are written as 2004-01-31"),
        };

        TomlValue Make(object content) => new(content, key, fullKey, keyAt, at);

        TomlValue Item(ArrayItemSyntax item) =>
            Value(item.Value ?? throw at.Error("expected a value"), key, fullKey, keyAt);
    }

    private static DateOnly DateOf(DateTimeValueSyntax date) => DateOnly.FromDateTime(date.Value.DateTime.DateTime);

    /// <summary>What stands before the text's first character: one quote, or three and perhaps a line break.</summary>
    private static string OpeningQuote(StringValueSyntax text)
    {
        string token = text.Token?.Text ?? "";
        bool isTripled = token.Length >= 6 && token[0] == token[1] && token[0] == token[2];
        if (!isTripled) return "\"";
        return token[3] == '\n' ? token[..4] : token[..3];
    }

    private TomlTable InlineTable(InlineTableSyntax syntax, string fullKey)
    {
        var table = new TomlTable(fullKey, At(syntax));
        foreach (InlineTableItemSyntax item in syntax.Items)
            Add(table, item.KeyValue ?? throw At(item).Error("expected key = value"));
        return table;
    }

    private TomlTable Open(TomlTable table, (string Key, Location At)[] parts)
    {
        foreach (var (key, at) in parts) table = table.Open(key, at);
        int depth = table.FullKeyOf("").AsSpan().Count('.');
        if (depth > Limits.Nesting) throw new Location(file).Error(TooDeep);
        return table;
    }

    private (string Key, Location At)[] Parts(KeySyntax key)
    {
        BareKeyOrStringValueSyntax?[] parts = [key.Key, .. key.DotKeys.Select(dotted => dotted.Key)];
        if (parts.Length > Limits.Nesting) throw At(key).Error(TooDeep);
        return [.. parts.Select(part => part switch
        {
            BareKeySyntax bare => (original.Substring(bare.Span.Offset, bare.Key?.Text?.Length ?? 0), At(bare)),
            StringValueSyntax quoted => (quoted.Value ?? "", At(quoted)),
            _ => throw At(key).Error("expected a key"),
        })];
    }

    private Location At(SyntaxNode node) => At(node.Span);

    private Location At(SourceSpan span) =>
        isOverride ? new(file) : new(file, span.Start.Line + 1, span.Start.Column + 1);
}
