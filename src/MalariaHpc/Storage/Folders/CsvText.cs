namespace MalariaHpc.Storage.Folders;

/// <summary>Text as a cell of an exported table holds it.</summary>
internal static class CsvText
{
    /// <summary>
    /// With an apostrophe before whatever could start a formula. That may also follow a semicolon,
    /// at which spreadsheets split a line in the many countries that write a decimal comma.
    /// </summary>
    public static string Inert(string text) => string.Join(';', text.Split(';').Select(InertPart));

    private static string InertPart(string part)
    {
        ReadOnlySpan<char> content = part.AsSpan().TrimStart().TrimStart('"').TrimStart();
        bool startsFormula = content is ['=' or '+' or '-' or '@' or '＝' or '＋' or '－' or '＠', ..];
        return startsFormula ? "'" + part : part;
    }
}
