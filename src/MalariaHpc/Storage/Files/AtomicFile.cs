namespace MalariaHpc.Storage.Files;

/// <summary>
/// A file that appears whole or not at all: it is written under a name that no other process uses, flushed and renamed.
/// That is atomic on NFS and Lustre too.
/// </summary>
internal sealed class AtomicFile : IDisposable
{
    public const string TemporarySuffix = ".writing";

    /// <param name="folder">
    /// Where it is written. It must exist, for a revoked <see cref="Staging"/> may not come back.
    /// </param>
    public AtomicFile(string folder)
    {
        TemporaryPath = Path.Combine(folder, ProcessMark.NewName(TemporarySuffix));
        Stream = Disk.CreateFile(TemporaryPath);
    }

    public string TemporaryPath { get; }

    public FileStream Stream { get; }

    /// <summary>.NET reports a limit on the size of files, EFBIG, as a bad argument of its own.</summary>
    public static bool IsFileTooLarge(Exception e) =>
        e is ArgumentOutOfRangeException
        && e.Message.Contains("too large for the file system", StringComparison.Ordinal);

    /// <summary>Ends the writing, with the bytes on the disk.</summary>
    public void Close()
    {
        if (!Stream.CanWrite) return;
        Stream.Flush(flushToDisk: true);
        Stream.Dispose();
    }

    public void Commit(string path, bool overwrite = true)
    {
        Close();
        Disk.MoveFile(TemporaryPath, path, overwrite);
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

        try
        {
            if (File.Exists(TemporaryPath)) File.Delete(TemporaryPath);
        }
        catch (DirectoryNotFoundException)
        {
            // Its folder was revoked just now.
        }
    }
}
