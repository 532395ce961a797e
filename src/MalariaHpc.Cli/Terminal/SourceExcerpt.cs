using MalariaHpc.Language.Text;

namespace MalariaHpc.Cli.Terminal;

internal static class SourceExcerpt
{
    private const int Reach = 70;

    /// <summary>The line of a TOML file that an error is about, with a mark under the place, or nothing.</summary>
    public static string Of(InputException error)
    {
        try
        {
            if (error.Line == 0 || !error.File.EndsWith(".toml", StringComparison.OrdinalIgnoreCase) || !File.Exists(error.File)) return "";
            if (TextFile.Read(error.File, new(error.File)).Split('\n').ElementAtOrDefault(error.Line - 1) is not { Length: > 0 } line) return "";
            int column = Math.Clamp(error.Column - 1, 0, line.Length), from = Math.Max(0, column - Reach);
            return $"\n  {line[from..Math.Min(line.Length, column + Reach)]}\n  {new string(' ', column - from)}^";
        }
        catch (InputException)
        {
            return "";
        }
    }
}
