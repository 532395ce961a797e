namespace MalariaHpc.Results;

/// <summary>
/// A file that appears whole or not at all: it is written under a name that no other process uses, flushed and renamed.
/// That is atomic on NFS and Lustre too.
/// </summary>
internal sealed class AtomicFile : IDisposable
{
    public const string TemporarySuffix = ".writing";

    private readonly string temporary;

    /// <param name="folder">On the same file system as the final name.</param>
    public AtomicFile(string folder)
    {
        Directory.CreateDirectory(folder);
        temporary = Path.Combine(folder, $".{ProcessMark.Own}{Guid.NewGuid():N}{TemporarySuffix}");
        Stream = new(temporary, FileMode.CreateNew, FileAccess.Write, FileShare.Read | FileShare.Delete, 1 << 16);
    }

    public FileStream Stream { get; }

    public static void Write(string path, Action<Stream> write)
    {
        using var file = new AtomicFile(Path.GetDirectoryName(Path.GetFullPath(path)) ?? ".");
        write(file.Stream);
        file.Commit(path);
    }

    public static void Write(string path, string text) => Write(path, stream => stream.Write(System.Text.Encoding.UTF8.GetBytes(text)));

    /// <summary>Whether a temporary file's writer was killed.</summary>
    public static bool IsOrphan(string path) => ProcessMark.IsOfEndedProcess(Path.GetFileName(path).TrimStart('.'));

    /// <summary>.NET reports a limit on the size of files, EFBIG, as a bad argument of its own.</summary>
    public static bool IsFileTooLarge(Exception e) => e is ArgumentOutOfRangeException && e.Message.Contains("too large for the file system", StringComparison.Ordinal);

    public void Commit(string path)
    {
        Stream.Flush(flushToDisk: true);
        Stream.Dispose();
        File.Move(temporary, path, overwrite: true);
    }

    /// <summary>Without a commit, nothing is left.</summary>
    public void Dispose()
    {
        try
        {
            Stream.Dispose();
        }
        catch (Exception e) when (e is IOException || IsFileTooLarge(e))
        {
            // On a full disk the buffer cannot be flushed; it is being thrown away in any case.
        }

        if (File.Exists(temporary)) File.Delete(temporary);
    }
}
