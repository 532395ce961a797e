using MalariaHpc.Storage.Folders;

namespace MalariaHpc.Storage.Files;

/// <summary>
/// A hidden folder through which one process makes its changes: it renames new files out of it, and old files into it.
/// Another process revokes it by renaming it. Its name is never used again, so from then on each such change fails,
/// however long its owner was suspended between deciding on one and making it.
/// </summary>
internal sealed class Staging : IDisposable
{
    private const int MostAttempts = 5;

    public Staging(string parent, string suffix = AtomicFile.TemporarySuffix)
    {
        Path = System.IO.Path.Combine(parent, ProcessMark.NewName(suffix));
        for (int attempt = 1; ; attempt++)
        {
            try
            {
                Disk.CreateFolder(Path);
                return;
            }
            catch (IOException e) when (Disk.IsGone(e) && attempt < MostAttempts)
            {
                // Another process found the parent empty, and removed it.
            }
        }
    }

    public string Path { get; }

    public bool IsRevoked => !Directory.Exists(Path);

    /// <summary>Those of all processes.</summary>
    public static string[] In(string parent, string suffix = AtomicFile.TemporarySuffix) =>
        Array.FindAll(Disk.Folders(parent), path => ProcessMark.IsMarked(path, suffix));

    public static void Revoke(string path)
    {
        string parent = System.IO.Path.GetDirectoryName(path) ?? "";
        string revoked = System.IO.Path.Combine(parent, ProcessMark.NewName(AtomicFile.TemporarySuffix));
        try
        {
            Disk.MoveFolder(path, revoked);
        }
        catch (IOException) when (!Directory.Exists(path))
        {
            return;
        }

        Disk.DeleteFolder(revoked, withContent: true);
    }

    public void Check()
    {
        if (IsRevoked) throw new IOException($"Another process has removed {Path}.");
    }

    /// <summary>A file with this content, yet to be given its place.</summary>
    public AtomicFile Prepare(Action<Stream> write)
    {
        var file = new AtomicFile(Path);
        try
        {
            write(file.Stream);
            file.Close();
            return file;
        }
        catch
        {
            file.Dispose();
            throw;
        }
    }

    public void Write(string path, Action<Stream> write, bool overwrite = true)
    {
        using AtomicFile file = Prepare(write);
        Place(file, path, overwrite);
    }

    /// <summary>Gives a file its name, in a subfolder that may not exist yet.</summary>
    /// <exception cref="InputException">The name is taken, and may not be overwritten.</exception>
    public void Place(AtomicFile file, string path, bool overwrite)
    {
        string folder = System.IO.Path.GetDirectoryName(path) ?? "";
        bool isFolderNew = !Directory.Exists(folder);
        for (int attempt = 1; ; attempt++)
        {
            try
            {
                Disk.CreateFolder(folder);
                file.Commit(path, overwrite);
                return;
            }
            catch (IOException e) when (Disk.IsGone(e) && !IsRevoked && attempt < MostAttempts)
            {
                // Another process found the subfolder empty, and removed it.
            }
            catch (IOException)
            {
                if (!overwrite && Disk.Exists(path) && !IsRevoked) throw OwnFiles.Refusal(path);
                if (isFolderNew) Disk.DeleteFolder(folder, withContent: false);
                throw;
            }
        }
    }

    /// <summary>Deletes a file, if it is there.</summary>
    /// <param name="path">The file.</param>
    /// <param name="mayGo">
    /// Whether its content allows that. A file that is saved after this was asked is put back.
    /// </param>
    public void Remove(string path, Func<bool>? mayGo = null)
    {
        var judged = new FileInfo(path);
        if (!judged.Exists || mayGo?.Invoke() == false) return;
        var moved = new FileInfo(System.IO.Path.Combine(Path, ProcessMark.NewName(AtomicFile.TemporarySuffix)));
        try
        {
            Disk.MoveFile(path, moved.FullName, overwrite: true);
        }
        catch (IOException e) when (Disk.IsGone(e) && !IsRevoked)
        {
            return;
        }

        bool isAsJudged = moved.Length == judged.Length && moved.LastWriteTimeUtc == judged.LastWriteTimeUtc;
        if (mayGo is null || isAsJudged) moved.Delete();
        else moved.MoveTo(path);
    }

    public void Dispose() => Disk.DeleteFolder(Path, withContent: true);
}
