using System.Globalization;
using MalariaHpc.Language.Text;

namespace MalariaHpc.Language.Tables;

/// <summary>A cell as text. One that its file stores as a number is written with a decimal point, whatever the text around it uses.</summary>
internal readonly record struct Cell(string Text, bool IsNumber = false)
{
    private const int MostShown = 60;
    private const string Accented = "ÀÁÂÃÄÅÇÈÉÊËÌÍÎÏÑÒÓÔÕÖÙÚÛÜÝ", Unaccented = "AAAAAACEEEEIIIINOOOOOUUUUY";

    public static Cell Empty { get; } = new("");

    /// <summary>For messages.</summary>
    public string Quoted => $"'{(Text.Length > MostShown ? Text[..MostShown] + "..." : Text)}'";

    /// <summary>Without the spaces around it, seen or unseen, and with plain spaces inside.</summary>
    public static Cell OfText(string text) => new(text.AsSpan().ContainsAnyExceptInRange('!', '~')
        ? string.Concat(text.Where(c => char.GetUnicodeCategory(c) != UnicodeCategory.Format).Select(c => char.IsWhiteSpace(c) || char.IsControl(c) ? ' ' : c)).Trim()
        : text);

    /// <summary>A value of a workbook or a Parquet file. A Single keeps the digits that it prints with.</summary>
    public static Cell Of(object? value) => value switch
    {
        null => Empty,
        string text => OfText(text),
        bool flag => new(flag ? "true" : "false"),
        DateTime time => new(time.ToString(time.TimeOfDay == TimeSpan.Zero ? "yyyy-MM-dd" : "s", CultureInfo.InvariantCulture)),
        DateOnly date => Of(date.ToDateTime(TimeOnly.MinValue)),
        IConvertible number => new(number.ToString(CultureInfo.InvariantCulture), IsNumber: true),
        _ => OfText(Convert.ToString(value, CultureInfo.InvariantCulture) ?? ""),
    };

    /// <summary>Whether the cell says this name, in any case and with any accents, spaces, underscores and apostrophes.</summary>
    public bool Says(string name)
    {
        for (int mine = 0, theirs = 0; ;)
        {
            int letter = NextLetter(Text, ref mine);
            if (letter != NextLetter(name, ref theirs)) return false;
            if (letter < 0) return Text.Length > 0 || name.Length == 0;
        }
    }

    /// <summary>−1 at the end. Some systems store é as e and an accent, and the runtime, built without locale data, cannot join them.</summary>
    private static int NextLetter(string text, ref int at)
    {
        while (at < text.Length)
        {
            char letter = char.ToUpperInvariant(text[at++]);
            if (char.IsWhiteSpace(letter) || letter is '_' or '\'' or '’' or '#' or (>= '\u0300' and <= '\u036F')) continue;
            return !char.IsAscii(letter) && Accented.IndexOf(letter) is >= 0 and var place ? Unaccented[place] : letter;
        }

        return -1;
    }
}

/// <summary>A row of a file, numbered as an editor or a spreadsheet shows it.</summary>
internal sealed record Line(int Number, Cell[] Cells)
{
    public Cell this[int column] => column < Cells.Length ? Cells[column] : Cell.Empty;

    public bool IsBlank => Array.TrueForAll(Cells, cell => cell.Text.Length == 0);
}

/// <summary>A grid of cells in which a table may stand: a worksheet, a Parquet file, or text split at one separator.</summary>
/// <param name="Lines">Read as they are asked for, so a long export is never held whole.</param>
/// <param name="Name">The worksheet's name, if it is one.</param>
/// <param name="Separator">What the text was split at, if it is text.</param>
internal sealed record Sheet(IEnumerable<Line> Lines, string? Name = null, char? Separator = null)
{
    /// <summary>The content decides the format, since exports are often misnamed.</summary>
    public static List<Sheet> In(byte[] bytes, string path) => bytes switch
    {
        [(byte)'P', (byte)'A', (byte)'R', (byte)'1', < 0x20, ..] => [ParquetSheet.In(bytes, path)],
        [(byte)'P', (byte)'K', 3, 4, ..] or [0xD0, 0xCF, 0x11, 0xE0, ..] => Workbook.In(bytes, path),
        _ => DelimitedText.In(bytes, path),
    };

    /// <summary>The libraries answer a damaged file with exceptions of many types, and a damaged length with a vast allocation.</summary>
    public static IEnumerable<T> Guarded<T>(IEnumerable<T> items, string path, string format)
    {
        using IEnumerator<T> each = items.GetEnumerator();
        while (Advance(each)) yield return each.Current;

        bool Advance(IEnumerator<T> enumerator)
        {
            try
            {
                return enumerator.MoveNext();
            }
            catch (Exception e) when (e is not InputException)
            {
                throw new Location(path).Error($"the file cannot be read as {format}: {e.Message}");
            }
        }
    }
}
