namespace MalariaHpc.Jobs.Running;

/// <summary>The files that a job was read from, under any spelling of their paths.</summary>
internal sealed class JobSources(Job job)
{
    private const int MostLinks = 64;

    private static readonly StringComparer Names =
        OperatingSystem.IsLinux() ? StringComparer.Ordinal : StringComparer.OrdinalIgnoreCase;

    private IEnumerable<string> Paths => job.Files.Select(file => file.Path).Append(job.Path);

    private HashSet<string> RealPaths => field ??= new(Paths.Select(RealPath), Names);

    public bool Contains(string path) => RealPaths.Contains(RealPath(path));

    private static string RealPath(string path) => Followed(Path.GetFullPath(path), MostLinks);

    /// <summary>
    /// Follows links from the root down, so that .. in a link's target leaves the folder that the link really is in.
    /// </summary>
    private static string Followed(string path, int linksLeft)
    {
        string real = Path.GetPathRoot(path) ?? "";
        foreach (string name in path[real.Length..].Split(Path.DirectorySeparatorChar, Path.AltDirectorySeparatorChar))
        {
            string next = Path.GetFullPath(Path.Combine(real, name));
            string? target = linksLeft > 0 ? new FileInfo(next).LinkTarget : null;
            real = target is null ? next : Followed(Path.Combine(real, target), linksLeft - 1);
        }

        return real;
    }
}
