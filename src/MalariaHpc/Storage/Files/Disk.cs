namespace MalariaHpc.Storage.Files;

/// <summary>The few operations by which a result folder changes. Each is atomic.</summary>
internal static class Disk
{
    /// <summary>Told the path before each change, so that a test can stop a run between any two.</summary>
    public static AsyncLocal<Action<string>?> BeforeChange { get; } = new();

    /// <summary>True of a link that leads nowhere, too.</summary>
    public static bool Exists(string path) => Path.Exists(path) || IsLink(path);

    public static bool IsLink(string path) => new FileInfo(path).LinkTarget is not null;

    /// <summary>Unbuffered, and leaving others free to change or remove the file.</summary>
    public static FileStream Open(string path, FileAccess access) =>
        new(path, FileMode.Open, access, FileShare.ReadWrite | FileShare.Delete, bufferSize: 0);

    public static string[] Files(string folder) => Listed(() => Directory.GetFiles(folder), folder);

    public static string[] Folders(string folder) => Listed(() => Directory.GetDirectories(folder), folder);

    /// <summary>Null if there is no such file.</summary>
    public static string? ReadText(string path)
    {
        try
        {
            return File.Exists(path) ? File.ReadAllText(path) : null;
        }
        catch (IOException e) when (IsGone(e))
        {
            return null;
        }
    }

    /// <summary>On NFS a file that is removed or replaced while it is being read gives ESTALE.</summary>
    public static bool IsGone(IOException e)
    {
        const int StaleHandle = 116;
        return e is FileNotFoundException or DirectoryNotFoundException || e.HResult == StaleHandle;
    }

    public static FileStream CreateFile(string path)
    {
        BeforeChange.Value?.Invoke(path);
        return new(path, FileMode.CreateNew, FileAccess.Write, FileShare.ReadWrite | FileShare.Delete, 1 << 16);
    }

    public static void CreateFolder(string path)
    {
        if (Directory.Exists(path)) return;
        BeforeChange.Value?.Invoke(path);
        Directory.CreateDirectory(path);
    }

    public static void MoveFile(string source, string target, bool overwrite)
    {
        BeforeChange.Value?.Invoke(target);
        File.Move(source, target, overwrite);
    }

    public static void MoveFolder(string source, string target)
    {
        BeforeChange.Value?.Invoke(source);
        Directory.Move(source, target);
    }

    /// <summary>Deletes what can be deleted. Another process may be at it too.</summary>
    public static void DeleteFolder(string path, bool withContent)
    {
        if (!Directory.Exists(path) || IsLink(path)) return;
        BeforeChange.Value?.Invoke(path);
        try
        {
            if (withContent || !Directory.EnumerateFileSystemEntries(path).Any()) Directory.Delete(path, withContent);
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            // It is gone, in use again, or left for a later command.
        }
    }

    private static string[] Listed(Func<string[]> list, string folder)
    {
        try
        {
            return Directory.Exists(folder) ? [.. list().Order(StringComparer.Ordinal)] : [];
        }
        catch (IOException e) when (IsGone(e))
        {
            return [];
        }
    }
}
