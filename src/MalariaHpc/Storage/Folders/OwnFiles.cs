using System.Text;
using MalariaHpc.Language.Text;
using MalariaHpc.Storage.Files;

namespace MalariaHpc.Storage.Folders;

/// <summary>
/// The content of run.files: the name and digest of each file that the product wrote, listed before the file appears.
/// A file is the product's only while it has such a name and that very content.
/// </summary>
internal sealed class OwnFiles
{
    public const string ListName = "run.files";

    /// <summary>Marks a list that has digests, so it may never change.</summary>
    private const string Heading = "# malariahpc wrote these files: LENGTH-CRC32C NAME";

    /// <summary>Before the digest of a file of the first release's that may have been edited by then.</summary>
    private const string Doubt = "?";

    private readonly string folder;
    private readonly List<Entry> entries = [];

    /// <summary>Names without digests. The first release lists these, also at the end of a list with digests.</summary>
    private readonly List<string> bareNames = [];

    /// <summary>Judges the bare names. Null once there are none.</summary>
    private ReleasedFiles? released;

    /// <summary>The text of run.files, or null if there is none.</summary>
    private string? saved;

    public OwnFiles(string folder)
    {
        this.folder = folder;
        saved = Disk.ReadText(PathOf(ListName));
        string[]? lines = saved?.Split(['\r', '\n'], StringSplitOptions.RemoveEmptyEntries);
        if (lines is not [Heading, ..])
        {
            released = new(folder, lines);
            bareNames.AddRange(released.Names);
            return;
        }

        entries.AddRange(lines.Skip(1).Select(Parse).OfType<Entry>());
        string[] appended = Array.FindAll(lines, line => Parse(line) is null && ReleasedFiles.IsResult(line));
        if (appended.Length == 0) return;
        released = new(folder, appended);
        bareNames.AddRange([.. appended, ResultFolder.ReportName]);
    }

    /// <summary>Paths within the folder, with forward slashes. Some may be gone, or the user's by now.</summary>
    public IEnumerable<string> Names =>
        entries.Select(entry => entry.Name).Concat(bareNames).Where(IsInside).Distinct();

    /// <summary>Whether the product wrote the file that is there now. It writes no links.</summary>
    public bool Owns(string name)
    {
        string path = PathOf(name);
        try
        {
            if (!Names.Contains(name) || Disk.IsLink(path) || !File.Exists(path)) return false;
            if (released is not null && bareNames.Contains(name) && released.Owns(name)) return true;
            string digest = FileDigest.Of(path);
            return entries.Contains(new(name, digest)) || entries.Contains(new(name, Doubt + digest));
        }
        catch (Exception e) when (e is UnauthorizedAccessException || (e is IOException io && Disk.IsGone(io)))
        {
            return false;
        }
    }

    /// <summary>Whether a file that passes for the product's must be set aside before its name is used again.</summary>
    public bool MayBeEdited(string name)
    {
        AdoptReleased();
        bool isDoubted = entries.Exists(entry => entry.Name == name && entry.Digest.StartsWith(Doubt[0]));
        return isDoubted && Owns(name) && !entries.Contains(new(name, FileDigest.Of(PathOf(name))));
    }

    public bool IsForeign(string name) => Disk.Exists(PathOf(name)) && !Owns(name) && Disk.Exists(PathOf(name));

    /// <exception cref="InputException">Something of the user's stands where this file would.</exception>
    public void CheckPlaceFor(string name)
    {
        string subfolder = PathOf(Path.GetDirectoryName(name) ?? "");
        if (File.Exists(subfolder))
            throw new Location(subfolder).Error("this is a file, where a folder is needed; rename it first");
        if (IsForeign(name)) throw Refusal(PathOf(name));
    }

    public void Add(string name, string digest)
    {
        AdoptReleased();
        if (!entries.Contains(new(name, digest))) entries.Add(new(name, digest));
    }

    public void Forget(IReadOnlyCollection<string> names)
    {
        AdoptReleased();
        entries.RemoveAll(entry => names.Contains(entry.Name));
    }

    /// <param name="held">The folder's lock, under which this list was read.</param>
    public void Save(Staging held)
    {
        AdoptReleased();
        IEnumerable<string> lines = entries.Select(entry => $"{entry.Digest} {Escaped(entry.Name)}").Prepend(Heading);
        string text = string.Concat(lines.Select(line => line + "\n"));
        if (text == saved) return;
        byte[] bytes = Encoding.UTF8.GetBytes(text);
        held.Write(PathOf(ListName), stream => stream.Write(bytes), overwrite: saved is not null);
        saved = text;
    }

    public static InputException Refusal(string path) =>
        new Location(path).Error("malariahpc did not write this as it is, and will not replace it; rename it first");

    private static bool IsInside(string name) => !Path.IsPathRooted(name) && !name.Split('/', '\\').Contains("..");

    private static string Escaped(string name) => name.Replace("%", "%25").Replace("\n", "%0A").Replace("\r", "%0D");

    private static Entry? Parse(string line) => line.Split(' ', 2) is [var digest, var name]
        ? new(name.Replace("%0D", "\r").Replace("%0A", "\n").Replace("%25", "%"), digest)
        : null;

    private void AdoptReleased()
    {
        if (released is null) return;
        if (released.IsListForeign) throw Refusal(PathOf(ListName));
        foreach (string name in bareNames.Distinct().Where(Owns))
        {
            string digest = FileDigest.Of(PathOf(name));
            if (entries.Contains(new(name, digest))) continue;
            bool hasChanged = entries.Exists(entry => entry.Name == name);
            entries.Add(new(name, hasChanged || released.MayBeEdited(name) ? Doubt + digest : digest));
        }

        bareNames.Clear();
        released = null;
    }

    private string PathOf(string name) => Path.Combine(folder, name);

    private sealed record Entry(string Name, string Digest);
}
