using System.Globalization;

namespace MalariaHpc.Language.Tables;

/// <summary>
/// A cell as text. One that its file stores as a number is written with a decimal point, whatever the text around it
/// uses.
/// </summary>
internal readonly record struct Cell(string Text, bool IsNumber = false)
{
    private const int MostShown = 60;
    private const string Accented = "ÀÁÂÃÄÅÇÈÉÊËÌÍÎÏÑÒÓÔÕÖÙÚÛÜÝ";
    private const string Unaccented = "AAAAAACEEEEIIIINOOOOOUUUUY";

    public static Cell Empty { get; } = new("");

    /// <summary>For messages.</summary>
    public string Quoted => $"'{(Text.Length > MostShown ? Text[..MostShown] + "..." : Text)}'";

    /// <summary>Without the spaces around it, seen or unseen, and with plain spaces inside.</summary>
    public static Cell OfText(string text)
    {
        if (!text.AsSpan().ContainsAnyExceptInRange('!', '~')) return new(text);
        IEnumerable<char> seen = text.Where(c => char.GetUnicodeCategory(c) != UnicodeCategory.Format);
        IEnumerable<char> plain = seen.Select(c => char.IsWhiteSpace(c) || char.IsControl(c) ? ' ' : c);
        return new(string.Concat(plain).Trim());
    }

    /// <summary>A value of a workbook or a Parquet file. A Single keeps the digits that it prints with.</summary>
    public static Cell Of(object? value) => value switch
    {
        null => Empty,
        string text => OfText(text),
        bool flag => new(flag ? "true" : "false"),
        DateTime time => new(IsoText(time)),
        DateOnly date => Of(date.ToDateTime(TimeOnly.MinValue)),
        IConvertible number => new(number.ToString(CultureInfo.InvariantCulture), IsNumber: true),
        _ => OfText(Convert.ToString(value, CultureInfo.InvariantCulture) ?? ""),
    };

    /// <summary>
    /// Whether the cell says this name, in any case and with any accents, spaces, underscores and apostrophes.
    /// </summary>
    public bool Says(string name)
    {
        int mine = 0;
        int theirs = 0;
        while (true)
        {
            int letter = NextLetter(Text, ref mine);
            if (letter != NextLetter(name, ref theirs)) return false;
            if (letter < 0) return Text.Length > 0 || name.Length == 0;
        }
    }

    private static string IsoText(DateTime time) =>
        time.ToString(time.TimeOfDay == TimeSpan.Zero ? "yyyy-MM-dd" : "s", CultureInfo.InvariantCulture);

    /// <summary>
    /// −1 at the end. Some systems store é as e and an accent, and the runtime, built without locale data, cannot join
    /// them.
    /// </summary>
    private static int NextLetter(string text, ref int at)
    {
        while (at < text.Length)
        {
            char letter = char.ToUpperInvariant(text[at++]);
            bool isAccent = letter is >= '\u0300' and <= '\u036F';
            if (isAccent || char.IsWhiteSpace(letter) || letter is '_' or '\'' or '’' or '#') continue;
            int place = char.IsAscii(letter) ? -1 : Accented.IndexOf(letter);
            return place >= 0 ? Unaccented[place] : letter;
        }

        return -1;
    }
}
