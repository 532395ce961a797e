namespace MalariaHpc.Results;

/// <summary>
/// A file that appears whole or not at all: it is written under a name that no other process uses, flushed and renamed.
/// That is all that NFS and Lustre guarantee, and all that a result folder relies on.
/// </summary>
internal sealed class AtomicFile : IDisposable
{
    public const string TemporarySuffix = ".writing";

    private readonly string temporary;

    /// <param name="folder">On the same file system as the final name.</param>
    public AtomicFile(string folder)
    {
        Directory.CreateDirectory(folder);
        temporary = Path.Combine(folder, $".{Guid.NewGuid():N}{TemporarySuffix}");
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
        catch (IOException)
        {
            // On a full disk the buffer cannot be flushed; it is being thrown away in any case.
        }

        if (File.Exists(temporary)) File.Delete(temporary);
    }
}
