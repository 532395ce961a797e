using System.Text;
using MalariaHpc.Language;
using MalariaHpc.Storage.Files;
using MalariaHpc.Storage.Folders;

namespace MalariaHpc.Jobs.Running;

/// <summary>The copies of a job, its model and its data in run.inputs.</summary>
internal sealed class FrozenInputs(ResultFolder folder, Job job)
{
    private readonly Dictionary<string, byte[]> copies = job.Files
        .Append(new(job.Path, InputFiles.JobName, Encoding.UTF8.GetBytes(job.Text)))
        .ToDictionary(file => ResultFolder.CopyName(file.Name), file => file.Bytes);

    /// <summary>Within the folder.</summary>
    public IEnumerable<string> Names => copies.Keys;

    /// <summary>Those that are missing, or hold something else.</summary>
    public List<string> Outdated() => [.. Names.Where(name => !IsCurrent(name))];

    public void List(IEnumerable<string> names, OwnFiles own)
    {
        foreach (string name in names) own.Add(name, FileDigest.Of(copies[name]));
    }

    public void Write(IReadOnlyList<string> names, OwnFiles own, Staging held)
    {
        List(names, own);
        own.Save(held);
        foreach (string name in names)
        {
            own.CheckPlaceFor(name);
            held.Write(folder.PathOf(name), stream => stream.Write(copies[name]), overwrite: own.Owns(name));
        }
    }

    /// <summary>Renames a copy that the user has edited, and says so.</summary>
    public string SetAside(string name, Staging held)
    {
        string path = folder.PathOf(name);
        string aside = EditedFile.SetAside(path, held);
        return $"The frozen copy {path} was edited, and is restored. The edited file is now {aside}.";
    }

    private bool IsCurrent(string name)
    {
        try
        {
            string path = folder.PathOf(name);
            return File.Exists(path) && File.ReadAllBytes(path).AsSpan().SequenceEqual(copies[name]);
        }
        catch (IOException e) when (Disk.IsGone(e))
        {
            return false;
        }
    }
}
