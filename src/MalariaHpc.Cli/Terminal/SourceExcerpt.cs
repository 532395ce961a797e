using MalariaHpc.Language.Text;

namespace MalariaHpc.Cli.Terminal;

internal static class SourceExcerpt
{
    private const int Reach = 70;

    /// <summary>The line of a TOML file that an error is about, with a mark under the place, or nothing.</summary>
    public static string Of(InputException error)
    {
        string? line = LineOf(error);
        if (string.IsNullOrEmpty(line)) return "";
        int column = Math.Clamp(error.Column - 1, 0, line.Length);
        int start = Math.Max(0, column - Reach);
        int end = Math.Min(line.Length, column + Reach);
        return $"\n  {line[start..end]}\n  {new string(' ', column - start)}^";
    }

    private static string? LineOf(InputException error)
    {
        if (error.Line == 0) return null;
        if (!error.File.EndsWith(".toml", StringComparison.OrdinalIgnoreCase) || !File.Exists(error.File)) return null;
        try
        {
            string[] lines = TextFile.Read(error.File, new(error.File)).Split('\n');
            return lines.ElementAtOrDefault(error.Line - 1);
        }
        catch (InputException)
        {
            return null;
        }
    }
}
