namespace MalariaHpc.Report.Summaries;

/// <summary>Keeps users' text from acting on the terminal or the shell.</summary>
internal static class Printable
{
    /// <summary>With every control character but the line break made visible.</summary>
    public static string Lines(string text) => string.Concat(text.Select(Visible));

    /// <summary>As one word of a POSIX shell.</summary>
    public static string ShellWord(string text)
    {
        bool isPlain = text.Length > 0 && text.All(c => char.IsAsciiLetterOrDigit(c) || "_-./=:,+".Contains(c));
        return isPlain ? text : $"'{text.Replace("'", "'\\''")}'";
    }

    private static char Visible(char c)
    {
        if (c == '\t') return ' ';
        return char.IsControl(c) && c != '\n' ? '\uFFFD' : c;
    }
}
