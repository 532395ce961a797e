using MalariaHpc.Language.Text;
using MalariaHpc.Storage.Files;

namespace MalariaHpc.Cli.Starter;

/// <summary>A job that runs as it is, and explains itself.</summary>
internal static class StarterJob
{
    private const string Extension = ".toml";

    /// <returns>The path of the new file.</returns>
    public static string Write(string name)
    {
        string path = name.EndsWith(Extension, StringComparison.OrdinalIgnoreCase) ? name : name + Extension;
        if (Path.GetFileNameWithoutExtension(path).Trim(' ', '.').Length == 0 || path.Any(char.IsControl))
            throw new Location("NAME").Error("a job needs a name, such as: malariahpc new study");

        // A mistyped option would otherwise become a file.
        if (name.StartsWith('-'))
            throw new Location(name).Error("this is no option of 'new', and a name cannot start with -");
        if (Path.Exists(path)) throw new Location(path).Error("this file exists already; choose another name");
        using Stream starter = typeof(StarterJob).Assembly.GetManifestResourceStream("starter.toml")
            ?? throw new InvalidOperationException("The starter job is not embedded.");
        Disk.CreateFolder(Path.GetDirectoryName(Path.GetFullPath(path)) ?? ".");

        // Created exclusively and in place, so that no file is replaced and a kill leaves no hidden one.
        FileStream file = Disk.CreateFile(path);
        try
        {
            using (file) starter.CopyTo(file);
            return path;
        }
        catch (IOException)
        {
            File.Delete(path);
            throw;
        }
    }
}
