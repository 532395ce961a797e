using MalariaHpc.Language.Models;
using MalariaHpc.Language.Text;

namespace MalariaHpc.Language;

/// <summary>A file that a job names, as it was when the job was read.</summary>
/// <param name="Path">Where it was found, for messages.</param>
/// <param name="Name">Its name among the frozen copies.</param>
/// <param name="Bytes">Its content.</param>
internal sealed record InputFile(string Path, string Name, byte[] Bytes);

/// <summary>
/// Opens the files that a job names and keeps them, so that a result folder can hold a frozen copy of everything.
/// The job's key is rewritten to the copy's name, which makes the frozen job the same job.
/// </summary>
internal sealed class InputFiles(string jobPath)
{
    public const string JobName = "job.toml";

    private readonly OrderedDictionary<string, InputFile> byFullPath = [];

    public IReadOnlyList<InputFile> All => byFullPath.Values;

    /// <summary>Relative to the job file. A path written on Windows works elsewhere too.</summary>
    public string PathOf(string written) =>
        Path.Combine(Path.GetDirectoryName(jobPath) ?? "", written.Replace('\\', '/'));

    /// <summary>Opens the file that a key of a table names. Call it once for each key.</summary>
    public InputFile Open(TomlTable table, string key, int mostBytes)
    {
        TomlValue value = table.Require(key);
        if (value.AsText().Length == 0 || value.AsText().Contains('\0')) throw value.Error("must name a file");
        string path = PathOf(value.AsText());
        if (!byFullPath.TryGetValue(Path.GetFullPath(path), out InputFile? file))
        {
            byte[] bytes = TextFile.ReadBytes(path, value.At, mostBytes);
            string name = Path.GetFileName(path);
            while (IsTaken(name)) name = "_" + name;
            byFullPath[Path.GetFullPath(path)] = file = new(path, name, bytes);
        }

        table.Set(value with { Content = file.Name });
        return file;
    }

    private bool IsTaken(string name)
    {
        string[] taken = [.. All.Select(file => file.Name), JobName, .. BuiltInModels.Names];
        return taken.Contains(name, StringComparer.OrdinalIgnoreCase);
    }
}
