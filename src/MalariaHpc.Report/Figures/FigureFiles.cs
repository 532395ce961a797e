using System.Text;
using MalariaHpc.Storage.Files;
using MalariaHpc.Storage.Folders;

namespace MalariaHpc.Report.Figures;

/// <summary>
/// The SVG files of a report, under names that any file system takes and that no file of the user's has.
/// </summary>
internal sealed class FigureFiles(ResultFolder folder)
{
    public const string FolderName = "figures";

    private const int LongestName = 60;

    // Windows and macOS take S_h.svg and s_h.svg for one file.
    private readonly Dictionary<string, string> pictures = new(StringComparer.OrdinalIgnoreCase);

    /// <summary>The text of each, by its path within the run's folder.</summary>
    public IReadOnlyDictionary<string, string> Pictures => pictures;

    /// <summary>False if a file of the user's stands where the folder would.</summary>
    public bool HasPlace { get; } = !File.Exists(folder.PathOf(FolderName));

    /// <returns>The file's path within the run's folder, or null if it cannot be saved.</returns>
    public string? Add(string name, string svg)
    {
        if (!HasPlace) return null;
        string stem = $"{FolderName}/{Portable(name)}";
        string file = stem + ".svg";
        for (int copy = 2; pictures.ContainsKey(file) || IsTaken(file, svg); copy++) file = $"{stem}-{copy}.svg";
        pictures[file] = svg;
        return file;
    }

    /// <summary>Keeps ASCII letters, digits and underscores, with one hyphen for whatever lies between them.</summary>
    private static string Portable(string name)
    {
        char[] letters = name[..Math.Min(name.Length, LongestName)].ToCharArray();
        for (int i = 0; i < letters.Length; i++)
        {
            if (!char.IsAsciiLetterOrDigit(letters[i]) && letters[i] != '_') letters[i] = '-';
        }

        return string.Join('-', new string(letters).Split('-', StringSplitOptions.RemoveEmptyEntries));
    }

    /// <summary>A file that holds this very picture is the product's, though the list of its files was lost.</summary>
    private bool IsTaken(string file, string svg) =>
        folder.IsForeign(file) && !FileDigest.Matches(folder.PathOf(file), FileDigest.Of(Encoding.UTF8.GetBytes(svg)));
}
