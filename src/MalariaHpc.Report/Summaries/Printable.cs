namespace MalariaHpc.Report.Summaries;

/// <summary>Keeps users' text from acting on the terminal or the shell.</summary>
internal static class Printable
{
    /// <summary>With every control character but the line break made visible.</summary>
    public static string Lines(string text) => string.Concat(text.Select(c => c == '\t' ? ' ' : char.IsControl(c) && c != '\n' ? '\uFFFD' : c));

    /// <summary>As one word of a POSIX shell.</summary>
    public static string ShellWord(string text) =>
        text.Length > 0 && text.All(c => char.IsAsciiLetterOrDigit(c) || "_-./=:,+".Contains(c)) ? text : $"'{text.Replace("'", "'\\''")}'";
}
