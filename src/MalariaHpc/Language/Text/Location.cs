namespace MalariaHpc.Language.Text;

/// <summary>A place in something a user wrote. Line 0 stands for the whole file or option.</summary>
internal readonly record struct Location(string File, int Line = 0, int Column = 0)
{
    public InputException Error(string cause) => new(File, Line, Column, cause);

    /// <summary>The place reached by reading <paramref name="text"/> from here.</summary>
    public Location After(ReadOnlySpan<char> text)
    {
        if (Line == 0) return this;
        int lastBreak = text.LastIndexOf('\n');
        return new(File, Line + text.Count('\n'), lastBreak < 0 ? Column + text.Length : text.Length - lastBreak);
    }

    public override string ToString() => Line == 0 ? File : $"{File}:{Line}:{Column}";
}
