namespace MalariaHpc.Storage.Folders;

/// <summary>Text as a cell of an exported table holds it.</summary>
internal static class CsvText
{
    /// <summary>
    /// With an apostrophe before whatever could start a formula. That may also follow a semicolon,
    /// at which spreadsheets split a line in the many countries that write a decimal comma.
    /// </summary>
    public static string Inert(string text) => string.Join(';', text.Split(';').Select(part =>
        part.AsSpan().TrimStart().TrimStart('"').TrimStart() is ['=' or '+' or '-' or '@' or '＝' or '＋' or '－' or '＠', ..] ? "'" + part : part));
}
