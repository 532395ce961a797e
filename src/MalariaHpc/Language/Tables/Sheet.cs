using MalariaHpc.Language.Text;

namespace MalariaHpc.Language.Tables;

/// <summary>A row of a file, numbered as an editor or a spreadsheet shows it.</summary>
internal sealed record Line(int Number, Cell[] Cells)
{
    public Cell this[int column] => column < Cells.Length ? Cells[column] : Cell.Empty;

    public bool IsBlank => Array.TrueForAll(Cells, cell => cell.Text.Length == 0);
}

/// <summary>
/// A grid of cells in which a table may stand: a worksheet, a Parquet file, or text split at one separator.
/// </summary>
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

    /// <summary>
    /// The libraries answer a damaged file with exceptions of many types, and a damaged length with a vast allocation.
    /// </summary>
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
